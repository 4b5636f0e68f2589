import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ApiError } from './api-error';

export const MAX_IDEMPOTENCY_KEY_LENGTH = 255;
const HEADER = 'idempotency-key';
const ASCII = /^[ -~]*$/;

export function takesIdempotencyKey(method: string, url = ''): boolean {
  return method === 'POST' && url.startsWith('/v1/accounts');
}

/**
 * Gives a POST on an account its key, and sets it on the response before anything can fail.
 * A problem with the key is returned and not thrown, so that a 401 or a 403 comes first.
 */
export function assignIdempotencyKey(
  request: FastifyRequest,
  reply: FastifyReply,
): ApiError | undefined {
  if (!takesIdempotencyKey(request.method, request.routeOptions.url)) return undefined;

  const header = (request.headers[HEADER] as string | undefined) ?? randomUUID();
  reply.header(HEADER, header);
  request.idempotencyKey = decoded(header);
  return problemWith(request.idempotencyKey);
}

/** The caller's own key, on a route that makes none. */
export function sentIdempotencyKey(request: FastifyRequest): string | undefined {
  const header = request.headers[HEADER] as string | undefined;
  if (header === undefined) return undefined;
  const key = decoded(header);
  const problem = problemWith(key);
  if (problem) throw problem;
  return key;
}

function problemWith(key: string): ApiError | undefined {
  if (key.length > 0 && key.length <= MAX_IDEMPOTENCY_KEY_LENGTH) return undefined;
  return ApiError.invalid(
    'Idempotency-Key',
    `must be 1 to ${MAX_IDEMPOTENCY_KEY_LENGTH} characters`,
  );
}

// Node reads a header as Latin-1. The same key may come in a JSON body, where it is UTF-8.
function decoded(header: string): string {
  if (ASCII.test(header)) return header;
  const bytes = Buffer.from(header, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : header;
}
