import {
  type ErrorCode,
  hasCode,
  MeterbookError,
  ServiceUnavailableError,
  unavailable,
} from '../errors';

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 5_000;

/** These errors come before the ledger, so they cannot tell whether an earlier attempt took effect. */
const REJECTED_BEFORE_LEDGER: ErrorCode[] = [
  'UNAUTHORIZED',
  'FORBIDDEN',
  'RATE_LIMITED',
  'UNEXPECTED_RESPONSE',
];

/** Whether the same call may succeed later without anyone's help. */
export function isTransient(error: unknown): error is MeterbookError {
  return (
    error instanceof ServiceUnavailableError ||
    (error instanceof MeterbookError && error.status === 429)
  );
}

/**
 * The error of a call whose earlier attempt may have taken effect. A caller who is told that nothing
 * changed would repeat the call under a new key, and pay twice.
 */
export function afterUnknownOutcome(error: unknown): unknown {
  if (!hasCode(error, ...REJECTED_BEFORE_LEDGER)) return error;
  const message = `An attempt may have taken effect, and its retry was rejected: ${error.message}`;
  return unavailable(message, { retryAfterMs: error.retryAfterMs, cause: error });
}

/** Backoff that doubles, on top of `Retry-After`. The jitter keeps callers from returning together. */
export function retryDelayMs(error: MeterbookError, failures: number): number {
  const ceiling = Math.min(FIRST_DELAY_MS * 2 ** (failures - 1), MAX_DELAY_MS);
  return (error.retryAfterMs ?? 0) + (ceiling * (1 + Math.random())) / 2;
}

/** Reads a `Retry-After` header, which holds seconds or a date. */
export function parseRetryAfter(header: string | null): number | undefined {
  if (header === null) return undefined;
  const delayMs = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(delayMs) ? undefined : Math.max(delayMs, 0);
}

export function sleep(durationMs: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, durationMs));
}

export async function withRetries<Result>(
  retryForMs: number,
  attempt: (failures: number) => Promise<Result>,
): Promise<Result> {
  const deadline = performance.now() + retryForMs;
  let mayHaveTakenEffect = false;
  for (let failures = 0; ; failures++) {
    try {
      return await attempt(failures);
    } catch (error) {
      const delayMs = isTransient(error) ? retryDelayMs(error, failures + 1) : undefined;
      if (delayMs === undefined || performance.now() + delayMs > deadline) {
        throw mayHaveTakenEffect ? afterUnknownOutcome(error) : error;
      }
      mayHaveTakenEffect ||= error instanceof ServiceUnavailableError;
      await sleep(delayMs);
    }
  }
}
