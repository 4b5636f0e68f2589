import { Clock, Logger } from '@meterbook/runtime';
import { type ArgumentsHost, Catch, type ExceptionFilter, Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { countFailure } from '../telemetry/request-metrics';
import { ApiError, type ErrorStyle, serviceErrors } from './api-error';

const LOG_OUTAGE_EVERY_MS = 1_000;

/** Sends every error, in the style of its route. */
@Injectable()
export class ErrorResponder {
  private outageLoggedAt = 0;

  constructor(
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {}

  send(cause: unknown, request: FastifyRequest, reply: FastifyReply, style?: ErrorStyle): void {
    const error = this.note(cause, request);
    if (reply.sent || reply.raw.headersSent) {
      reply.raw.destroy();
      return;
    }
    const meta = { request_id: request.id, timestamp: this.clock.nowAsText() };
    const write = style ?? request.routeOptions.config.errorStyle ?? serviceErrors;
    const { status, body } = write(error, meta);
    if (status === 429 || status === 503) reply.header('retry-after', error.retryAfter);
    if (status === 401) reply.header('www-authenticate', 'Bearer');
    reply.status(status).type('application/json').send(body);
  }

  /** Returns the error for the caller. A fault or an outage is also counted and logged. */
  note(cause: unknown, request: FastifyRequest): ApiError {
    const error = ApiError.from(cause);
    if (error !== cause) this.log(error, cause, request);
    return error;
  }

  private log({ status }: ApiError, error: unknown, request: FastifyRequest): void {
    const fields = { requestId: request.id, route: request.routeOptions.url, error };
    countFailure(status);
    if (status === 500) {
      this.logger.error('Failed to handle a request', fields);
    } else if (status === 503 && Date.now() - this.outageLoggedAt >= LOG_OUTAGE_EVERY_MS) {
      this.outageLoggedAt = Date.now();
      this.logger.warn('Responding with 503', fields);
    }
  }
}

@Catch()
export class ErrorFilter implements ExceptionFilter {
  constructor(private readonly responder: ErrorResponder) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const http = host.switchToHttp();
    this.responder.send(error, http.getRequest<FastifyRequest>(), http.getResponse<FastifyReply>());
  }
}
