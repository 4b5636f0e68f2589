import { Unavailable } from '@meterbook/runtime';
import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
} from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { type Observable, throwError, timeout } from 'rxjs';
import { CustomerCalls } from './customer-calls';

const MAX_CALL_MS = 4_700;

/** A route may ask several services in turn. Their waits must not add up to more than five seconds. */
@Injectable()
export class AnswerInTime implements NestInterceptor {
  constructor(private readonly calls: CustomerCalls) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const elapsedMs = this.calls.elapsedMs(context.switchToHttp().getRequest<FastifyRequest>());
    return next.handle().pipe(
      timeout({
        first: Math.max(MAX_CALL_MS - elapsedMs, 0),
        with: () => throwError(() => new Unavailable('The services did not answer in time')),
      }),
    );
  }
}
