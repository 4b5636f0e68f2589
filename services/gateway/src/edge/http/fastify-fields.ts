import type { Access } from '../keys/access';
import type { ApiKey } from '../keys/api-key';
import type { ErrorStyle } from './error-styles';

declare module 'fastify' {
  interface FastifyContextConfig {
    access?: Access;
    /** The handler gets the body as bytes, whatever its type. */
    rawBody?: boolean;
    errorStyle?: ErrorStyle;
  }

  interface FastifyRequest {
    /** Who calls, once the key has been checked. */
    apiKey: ApiKey | null;
    /** The caller's, or one made for it, on a POST that takes one. */
    idempotencyKey: string | null;
  }
}
