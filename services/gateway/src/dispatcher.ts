import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { CustomerCalls } from './customer-api/customer-calls';
import { ApiError, customerErrors, serviceErrors } from './edge/http/api-error';
import { Cors } from './edge/http/cors';
import { isReserved } from './edge/http/reserved-paths';
import { ErrorResponder } from './edge/http/error-responder';
import { assignIdempotencyKey } from './edge/http/idempotency-key';
import { Listeners } from './edge/http/listeners';
import { type Access, CUSTOMERS, objectionTo } from './edge/keys/access';
import { type ApiKey, type CustomerKey, isAccountKey, isCustomerKey } from './edge/keys/api-key';
import { Authenticator, secretIn } from './edge/keys/authenticator';
import { MeteringProxy } from './proxy/metering-proxy';

const proxyErrors = customerErrors((code) =>
  code === 'TIER_LIMIT_REACHED' ? code.toLowerCase() : code,
);

/**
 * Authenticates every request, and sends it to a route or to the proxy. It is a Fastify hook because
 * a Nest guard runs after the body is read: a caller with no key could make the gateway read a body,
 * and the proxy could not stream one.
 */
@Injectable()
export class Dispatcher {
  constructor(
    private readonly listeners: Listeners,
    private readonly authenticator: Authenticator,
    private readonly customerCalls: CustomerCalls,
    private readonly proxy: MeteringProxy,
    private readonly cors: Cors,
    private readonly errors: ErrorResponder,
  ) {}

  receive(request: FastifyRequest, reply: FastifyReply, proceed: () => void): void {
    if (!this.begin(request, reply)) return;
    const { access } = request.routeOptions.config;
    const isPublic = this.listeners.isPublic(request);

    if (access && (access.isPublic || !isPublic)) {
      this.admit(access, request, reply).then(proceed, (error: unknown) => {
        this.errors.send(error, request, reply);
      });
    } else if (isPublic && this.proxy.hasUpstream && !isReserved(request.url)) {
      this.forward(request, reply).catch((error: unknown) => {
        this.errors.send(error, request, reply, proxyErrors);
      });
    } else {
      this.notFound(request, reply).catch((error: unknown) => {
        this.errors.send(error, request, reply, serviceErrors);
      });
    }
  }

  /** For a request that the router could not even read. */
  reject(error: Error, request: FastifyRequest, reply: FastifyReply): void {
    if (this.begin(request, reply)) this.errors.send(error, request, reply, serviceErrors);
  }

  /** Sets the headers that every response has. Returns false for a preflight, which ends here. */
  private begin(request: FastifyRequest, reply: FastifyReply): boolean {
    reply.header('x-request-id', request.id);
    if (!this.listeners.isPublic(request)) return true;
    this.cors.addHeaders(request, reply);
    if (!this.cors.isPreflight(request)) return true;
    try {
      this.cors.respondToPreflight(request, reply);
    } catch (error) {
      this.errors.send(error, request, reply, serviceErrors);
    }
    return false;
  }

  private async admit(access: Access, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    if (!access.roles) return;
    const keyProblem = assignIdempotencyKey(request, reply);
    await this.authorise(access, request, reply);
    if (keyProblem) throw keyProblem;
  }

  private async forward(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const key = await this.authorise(CUSTOMERS, request, reply);
    await this.proxy.forward(key as CustomerKey, request, reply);
  }

  private async notFound(request: FastifyRequest, reply: FastifyReply): Promise<never> {
    await this.identify(request, reply);
    throw ApiError.of('NOT_FOUND', 'There is no such route');
  }

  private async authorise(
    access: Access,
    request: FastifyRequest,
    reply: FastifyReply,
  ): Promise<ApiKey> {
    const key = await this.identify(request, reply);
    if (!key) throw ApiError.of('UNAUTHORIZED', 'Send a valid key as Authorization: Bearer <key>');
    const objection = objectionTo(key, access);
    if (objection !== undefined) throw ApiError.of('FORBIDDEN', objection);
    return key;
  }

  /** The public port treats any key but an account's as missing. Each call with one is rate limited. */
  private async identify(
    request: FastifyRequest,
    reply: FastifyReply,
  ): Promise<ApiKey | undefined> {
    const isPublic = this.listeners.isPublic(request);
    const key = await this.authenticator.keyOf(secretIn(request.headers, isPublic));
    if (!key || (isPublic && !isAccountKey(key))) return undefined;

    request.apiKey = key;
    if (isCustomerKey(key)) await this.customerCalls.admit(key, request, reply);
    else if (isAccountKey(key)) await this.customerCalls.admitPortalCall(key, request, reply);
    return key;
  }
}
