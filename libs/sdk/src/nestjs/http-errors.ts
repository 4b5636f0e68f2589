import {
  type CallHandler,
  type ExecutionContext,
  HttpException,
  Injectable,
  type NestInterceptor,
} from '@nestjs/common';
import { catchError, type Observable } from 'rxjs';
import { isSpendRefusal } from '../errors';
import { MeterbookError, ServiceUnavailableError } from '../index';

/** A refusal has Meterbook's `code`, `message` and `details`, in the shape of Nest's own errors. */
function refusal(statusCode: number, cause: MeterbookError): HttpException {
  const { code, message, details } = cause;
  return new HttpException({ statusCode, code, message, details }, statusCode, { cause });
}

/** Why a request got no hold. What is the application's own fault is not shown to its client. */
export function holdFailure(cause: MeterbookError): HttpException {
  // With no default plan, an account that was never opened has nothing to spend.
  if (isSpendRefusal(cause) || cause.code === 'ACCOUNT_NOT_FOUND') return refusal(402, cause);
  if (cause instanceof ServiceUnavailableError) {
    const message = 'Credits cannot be checked right now';
    return new HttpException({ statusCode: 503, code: cause.code, message }, 503, { cause });
  }
  if (cause.status === 429 || cause.status === 422) return refusal(cause.status, cause);
  if (['INVALID_REQUEST', 'PAYLOAD_TOO_LARGE'].includes(cause.code)) return refusal(400, cause);
  return new HttpException({ statusCode: 500, message: 'Internal server error' }, 500, { cause });
}

/** Makes a 402 of a refusal that any handler lets through, as from its own call of `charge`. */
@Injectable()
export class RefusalInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    if (context.getType() !== 'http') return next.handle();
    return next.handle().pipe(
      catchError((error: unknown) => {
        throw error instanceof MeterbookError && isSpendRefusal(error)
          ? refusal(402, error)
          : error;
      }),
    );
  }
}
