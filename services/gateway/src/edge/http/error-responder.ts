import { Clock, Logger } from '@meterbook/runtime';
import {
  type ArgumentsHost,
  Catch,
  type ExceptionFilter,
  Injectable,
  NotFoundException,
} from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { countFailure } from '../telemetry/request-metrics';
import { ApiError, type ErrorStyle, serviceErrors } from './api-error';

const LOG_OUTAGE_EVERY_MS = 1_000;

// Nest responds with 404 when a route matches and one of its parameters is empty.
const EMPTY_SEGMENT = /^\/v1\/[^?]*\/(\/|\?|$)/;
const MISSING_ID = 'There is no such route: an id is missing from the path';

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

/** For what fails before a route's method: a body that cannot be read, or a path that is no route. */
@Catch()
export class ErrorFilter implements ExceptionFilter {
  constructor(private readonly responder: ErrorResponder) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const http = host.switchToHttp();
    const request = http.getRequest<FastifyRequest>();
    const isIdMissing = error instanceof NotFoundException && EMPTY_SEGMENT.test(request.url);
    const cause = isIdMissing ? ApiError.of('NOT_FOUND', MISSING_ID) : error;
    this.responder.send(cause, request, http.getResponse<FastifyReply>());
  }
}
