import type { Capture, Hold, Holds, NewHold } from '../api/holds';
import type { Usage, UsageEvent } from '../api/usage';
import { MeterbookError, rootMessage, ServiceUnavailableError } from '../errors';

export type HeldSpend = NewHold & { account: string };

export type PaidWork<Result> = (context: {
  hold: Hold;
  /** Says what the work came to. The last report counts; with none, the hold is captured as it is. */
  report: (capture: Capture) => void;
}) => Result | Promise<Result>;

/** The work succeeded, but may not have been paid for. */
export class CaptureFailedError extends Error {
  override readonly name: string = 'CaptureFailedError';

  constructor(
    /** What the work returned. */
    readonly result: unknown,
    readonly hold: Hold,
    /** What the work reported. */
    readonly capture: Capture,
    cause: unknown,
  ) {
    super(`The work is done, but ${hold.id} was not captured: ${rootMessage(cause)}`, { cause });
  }
}

const DEFAULT_TTL_SECONDS = 300;

export async function withCredits<Result>(
  api: { holds: Holds; usage: Usage },
  spend: HeldSpend,
  work: PaidWork<Result>,
): Promise<Result> {
  const { account, ...request } = spend;
  const hold = await api.holds.create(account, request);
  // A hold that cannot be released expires by itself, and the caller needs the first error.
  const release = (): Promise<unknown> => api.holds.release(account, hold.id).catch(() => null);

  let capture: Capture = {};
  let result: Result;
  const stopExtending = keepOpen(api.holds, spend, hold);
  try {
    result = await work({ hold, report: (reported) => (capture = reported) });
  } catch (error) {
    await release();
    throw error;
  } finally {
    stopExtending();
  }

  try {
    await api.holds.capture(account, hold.id, capture).catch(async (error: unknown) => {
      if (error instanceof MeterbookError && error.status === 400) await release();
      const event = mayBePaidAsUsage(error) && toUsageEvent(spend, hold, capture);
      if (!event) throw error;
      await api.usage.send([event]);
    });
  } catch (error) {
    throw new CaptureFailedError(result, hold, capture, error);
  }
  return result;
}

/** Extends the hold while the work runs, so that its time to live matters only after a crash. */
function keepOpen(holds: Holds, spend: HeldSpend, hold: Hold): () => void {
  const { account, ttlSeconds = DEFAULT_TTL_SECONDS } = spend;
  const timer = setInterval(
    // If the hold expires all the same, the work is charged as a usage event.
    () => void holds.extend(account, hold.id, { ttlSeconds }).catch(() => null),
    (ttlSeconds * 1000) / 2,
  );
  return () => clearInterval(timer);
}

/** An event that names a hold is queued even while the ledger is unavailable, and never charges twice. */
function mayBePaidAsUsage(error: unknown): boolean {
  return (
    error instanceof ServiceUnavailableError ||
    (error instanceof MeterbookError && error.code === 'HOLD_CLOSED')
  );
}

/** An event is priced by its work, so there is none for what costs a plain amount. */
function toUsageEvent(spend: HeldSpend, hold: Hold, capture: Capture): UsageEvent | undefined {
  const isAsHeld = capture.quantity === undefined && capture.usage === undefined;
  const plainAmount = capture.amount ?? (isAsHeld ? spend.amount : undefined);
  if (spend.operation === undefined || plainAmount !== undefined) return undefined;
  // The spend's own amount only said how much to reserve.
  const { account, operation, amount, ttlSeconds, ...held } = spend;
  const { quantity = held.quantity, usage = held.usage } = capture;
  return {
    specversion: '1.0',
    id: hold.id,
    source: 'meterbook/sdk',
    type: operation,
    subject: account,
    data: { ...held, quantity, usage, hold: hold.id },
  };
}
