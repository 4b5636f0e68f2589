/** The codes of today's API. A later server may add others. */
export type ErrorCode =
  | 'INVALID_REQUEST'
  | 'UNKNOWN_OPERATION'
  | 'UNKNOWN_PLAN'
  | 'UNAUTHORIZED'
  | 'INSUFFICIENT_CREDITS'
  | 'MEMBER_LIMIT_REACHED'
  | 'CAP_REACHED'
  | 'FORBIDDEN'
  | 'ACCOUNT_SUSPENDED'
  | 'ACCOUNT_CLOSED'
  | 'TIER_LIMIT_REACHED'
  | 'ACCOUNT_NOT_FOUND'
  | 'NOT_FOUND'
  | 'ACCOUNT_EXISTS'
  | 'TRIAL_USED'
  | 'INVALID_PACK_ID'
  | 'STRIPE_NOT_CONFIGURED'
  | 'PAYMENT_FAILED'
  | 'SUBSCRIPTION_UNPAID'
  | 'HOLD_CLOSED'
  | 'REFUND_EXCEEDS_CHARGE'
  | 'LIMIT_EXCEEDED'
  | 'PAYLOAD_TOO_LARGE'
  | 'UNSUPPORTED_MEDIA_TYPE'
  | 'IDEMPOTENCY_KEY_REUSED'
  | 'RATE_LIMITED'
  | 'CONCURRENCY_LIMIT_REACHED'
  | 'SERVICE_UNAVAILABLE'
  // The SDK's own: too much is waiting to be sent, and a response that is not Meterbook's.
  | 'BUFFER_FULL'
  | 'UNEXPECTED_RESPONSE'
  | (string & {});

export interface ErrorBody {
  code: ErrorCode;
  message: string;
  details?: Record<string, unknown>;
}

export interface ErrorContext {
  status?: number;
  requestId?: string;
  retryAfterMs?: number;
  cause?: unknown;
}

/** A call that did not succeed. Unless it is a `ServiceUnavailableError`, it changed nothing. */
export class MeterbookError extends Error {
  override readonly name: string = 'MeterbookError';
  readonly code: ErrorCode;
  readonly details: Record<string, unknown>;
  /** The HTTP status, if there was a response. */
  readonly status: number | undefined;
  readonly requestId: string | undefined;
  readonly retryAfterMs: number | undefined;
  /** The key that the call carried. Repeating the call with it has at most one effect. */
  idempotencyKey: string | undefined;

  constructor({ code, message, details = {} }: ErrorBody, context: ErrorContext = {}) {
    super(message, context.cause === undefined ? undefined : { cause: context.cause });
    this.code = code;
    this.details = details;
    this.status = context.status;
    this.requestId = context.requestId;
    this.retryAfterMs = context.retryAfterMs;
  }
}

export class InsufficientCreditsError extends MeterbookError {
  override readonly name: string = 'InsufficientCreditsError';
  readonly cost: string = String(this.details.cost);
  readonly remaining: string = String(this.details.remaining);
}

/** Meterbook could not be reached, or failed. The call may or may not have taken effect. */
export class ServiceUnavailableError extends MeterbookError {
  override readonly name: string = 'ServiceUnavailableError';
}

export function errorFrom(body: ErrorBody, context: ErrorContext): MeterbookError {
  if (body.code === 'INSUFFICIENT_CREDITS') return new InsufficientCreditsError(body, context);
  const isOutage = body.code === 'SERVICE_UNAVAILABLE' || (context.status ?? 0) >= 500;
  return new (isOutage ? ServiceUnavailableError : MeterbookError)(body, context);
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is MeterbookError {
  return error instanceof MeterbookError && codes.includes(error.code);
}

/** Whether the account may not spend. The API gives some of these refusals a 403. */
export function isSpendRefusal({ status, code }: MeterbookError): boolean {
  const forbidden = ['ACCOUNT_SUSPENDED', 'ACCOUNT_CLOSED', 'TIER_LIMIT_REACHED'];
  return status === 402 || forbidden.includes(code);
}

export function unavailable(message: string, context?: ErrorContext): ServiceUnavailableError {
  return new ServiceUnavailableError({ code: 'SERVICE_UNAVAILABLE', message }, context);
}

export function invalidRequest(message: string, cause?: unknown): MeterbookError {
  return new MeterbookError({ code: 'INVALID_REQUEST', message }, { cause });
}

/** Node's `fetch` says only "fetch failed", and keeps the reason in the error's cause. */
export function rootMessage(error: unknown): string {
  const { message, cause, code } = Object(error) as Partial<Error> & { code?: string };
  return cause ? rootMessage(cause) : message || code || String(error);
}

/** A handler that fails, or rejects, must not stop a settlement or hide the error that it was given. */
export function neverThrowing(onError?: (error: Error) => unknown): (error: Error) => void {
  return (error) => {
    if (!onError) return console.error(error);
    new Promise((resolve) => resolve(onError(error))).catch((failure: unknown) =>
      console.error(error, failure),
    );
  };
}
