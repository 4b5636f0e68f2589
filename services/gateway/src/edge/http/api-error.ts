import { isRefused, type Refused, refuseField } from '@meterbook/credits';
import type { PaymentRefused } from '@meterbook/payments';
import { isOutage, messageOf } from '@meterbook/runtime';
import { HttpException } from '@nestjs/common';

type Refusal = PaymentRefused['refusal'];

const STATUS_OF = {
  INVALID_REQUEST: 400,
  UNKNOWN_OPERATION: 400,
  UNKNOWN_PLAN: 400,
  INVALID_PACK_ID: 400,
  STRIPE_NOT_CONFIGURED: 400,
  UNAUTHORIZED: 401,
  INSUFFICIENT_CREDITS: 402,
  MEMBER_LIMIT_REACHED: 402,
  PAYMENT_FAILED: 402,
  CAP_REACHED: 402,
  FORBIDDEN: 403,
  ACCOUNT_CLOSED: 403,
  ACCOUNT_SUSPENDED: 403,
  TIER_LIMIT_REACHED: 403,
  ACCOUNT_NOT_FOUND: 404,
  NOT_FOUND: 404,
  ACCOUNT_EXISTS: 409,
  TRIAL_USED: 409,
  HOLD_CLOSED: 409,
  SUBSCRIPTION_UNPAID: 409,
  REFUND_EXCEEDS_CHARGE: 409,
  LIMIT_EXCEEDED: 409,
  PAYLOAD_TOO_LARGE: 413,
  UNSUPPORTED_MEDIA_TYPE: 415,
  IDEMPOTENCY_KEY_REUSED: 422,
  RATE_LIMITED: 429,
  CONCURRENCY_LIMIT_REACHED: 429,
  INTERNAL_ERROR: 500,
  SERVICE_UNAVAILABLE: 503,
} satisfies Record<Refusal['code'], number> & Record<string, number>;

export type ErrorCode = keyof typeof STATUS_OF;

/** An error response. Only the gateway knows HTTP statuses. */
export class ApiError extends Error {
  /** Seconds, for a 429 or a 503. */
  retryAfter = 1;

  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly details?: Record<string, unknown>,
  ) {
    // A refusal is not a bug, and collecting its stack would cost more than the rest of the call.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }

  static of(code: ErrorCode, message: string, details?: Record<string, unknown>): ApiError {
    return new ApiError(STATUS_OF[code], code, message, details);
  }

  static refusing({ code, message, details }: Refusal): ApiError {
    return ApiError.of(code, message, details);
  }

  static invalid(path: string, problem: string): ApiError {
    return ApiError.refusing(refuseField(path, problem).refusal);
  }

  /** The response for anything that was thrown. An internal error reveals no details. */
  static from(error: unknown): ApiError {
    if (error instanceof ApiError) return error;

    const status = statusOf(error);
    if (status === 404) return ApiError.of('NOT_FOUND', 'There is no such route');
    if (status === 413) return ApiError.of('PAYLOAD_TOO_LARGE', 'A body may be at most 1 MiB');
    if (status === 415) return ApiError.of('UNSUPPORTED_MEDIA_TYPE', 'Content-Type is not valid');
    if (status < 500) return ApiError.invalid('', messageOf(error));
    if (!isOutage(error)) return ApiError.of('INTERNAL_ERROR', 'Meterbook failed; see its log');
    const message = 'Meterbook cannot answer now. The outcome is unknown: retry with the same key';
    return ApiError.of('SERVICE_UNAVAILABLE', message);
  }

  toJSON(): { code: string; message: string; details?: Record<string, unknown> } {
    return { code: this.code, message: this.message, details: this.details };
  }
}

/** Returns a result, and throws a refusal as an `ApiError`. */
export function accepted<Result>(result: Result | Refused | PaymentRefused): Result {
  if (isRefused(result)) throw ApiError.refusing(result.refusal);
  return result as Result;
}

/** The status of an error from Nest or Fastify. */
function statusOf(error: unknown): number {
  if (error instanceof HttpException) return error.getStatus();
  const { code, statusCode } = Object(error) as { code?: unknown; statusCode?: number };
  return (String(code).startsWith('FST_') ? statusCode : undefined) ?? 500;
}

export interface ErrorMeta {
  request_id: string;
  timestamp: string;
}

/** How a family of routes writes its errors. */
export type ErrorStyle = (error: ApiError, meta: ErrorMeta) => { status: number; body: object };

const CREDIT_DETAILS = ['cost', 'remaining', 'limit'];

export const serviceErrors: ErrorStyle = (error, meta) => ({
  status: error.status,
  body: { success: false, error: error.toJSON(), meta },
});

/** As for services, but with credits as JSON numbers, and codes as `spell` writes them. */
export function customerErrors(spell = (code: string): string => code): ErrorStyle {
  return ({ status, code, message, details }, meta) => {
    const error = { code: spell(code), message, details: details && withNumbers(details) };
    return { status, body: { success: false, error, meta } };
  };
}

function withNumbers(details: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(details).map(([name, value]) => [
      name,
      CREDIT_DETAILS.includes(name) && typeof value === 'string' ? Number(value) : value,
    ]),
  );
}
