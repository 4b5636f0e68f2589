import { Unavailable } from '@meterbook/runtime';
import {
  applyDecorators,
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
  UseInterceptors,
} from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { type Observable, throwError, timeout } from 'rxjs';
import { customerErrors } from '../edge/http/api-error';
import { Route } from '../edge/http/route';
import { CUSTOMERS } from '../edge/keys/access';
import { CustomerCalls } from './customer-calls';

const MAX_CALL_MS = 4_700;

/** A route may call several services in turn. This bounds the total, for the target of a 503 in 5 s. */
@Injectable()
class CallTimeout implements NestInterceptor {
  constructor(private readonly calls: CustomerCalls) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const elapsedMs = this.calls.elapsedMs(context.switchToHttp().getRequest<FastifyRequest>());
    return next.handle().pipe(
      timeout({
        first: Math.max(MAX_CALL_MS - elapsedMs, 0),
        with: () => throwError(() => new Unavailable('The services did not reply in time')),
      }),
    );
  }
}

type Terms = Parameters<typeof Route>[0];

/** A route of the customer API. Unless it says otherwise, any customer key may call it. */
export function CustomerRoute(terms: Omit<Terms, 'access'> & Partial<Terms>): MethodDecorator {
  return applyDecorators(
    Route({ access: CUSTOMERS, errorStyle: customerErrors(), ...terms }),
    UseInterceptors(CallTimeout),
  );
}

const userErrors = customerErrors((code) => code.toLowerCase());

/** A route below `/v1/user`, whose clients expect error codes in lower case. */
export const UserRoute: typeof CustomerRoute = (terms) =>
  CustomerRoute({ errorStyle: userErrors, ...terms });
