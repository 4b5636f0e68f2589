import type { Capture, Hold } from '../api/holds';
import type { Receipt } from '../api/transactions';
import {
  CaptureFailedError,
  type HeldSpend,
  HeldWork,
  LateReportError,
  type SpendingApi,
} from './held-work';

export interface WithCreditsOptions {
  /** If the work throws, pay for what it had reported. Default: nothing is paid. */
  chargeOnError?: boolean;
  /** For work that is itself idempotent: it runs on every call, and is paid for at most once. */
  idempotencyKey?: string;
  /** Gets the receipt, unless the work was paid by a usage event or had been paid before. */
  onCapture?: (receipt: Receipt) => void;
}

export type PaidWork<Result> = (context: {
  hold: Hold;
  /** Says what the work came to. The last report counts; with none, the hold is captured as it is. */
  report: (capture: Capture) => void;
}) => Result | Promise<Result>;

export async function withCredits<Result>(
  api: SpendingApi,
  { chargeOnError, idempotencyKey, onCapture, ...spend }: HeldSpend & WithCreditsOptions,
  work: PaidWork<Result>,
): Promise<Result> {
  const held = await HeldWork.place(api, spend, idempotencyKey);
  const { hold } = held;
  let reported: Capture | undefined;
  /** Set when the work ends. It resolves once the hold has ended, to whether the work is owed. */
  let ending: Promise<boolean> | undefined;

  // It returns its argument, as in version 1, for work that ends in `=> report(…)`.
  const report = (capture: Capture): Capture => {
    if (!ending) return (reported = capture);
    // It comes from a callback, such as a stream's, where a throw would be swallowed or fatal.
    void ending.then(async (isOwed) => {
      api.onError(new LateReportError(hold, capture, isOwed && (await held.payLate(capture))));
    });
    return capture;
  };
  const pay = async (result: unknown, capture: Capture): Promise<void> => {
    const receipt = await held.pay(capture).catch((error: unknown) => {
      throw new CaptureFailedError(result, hold, capture, error);
    });
    if (receipt) onCapture?.(receipt);
  };

  let result: Result;
  try {
    result = await work({ hold, report });
  } catch (error) {
    // The caller needs the work's own error, so a failure to pay goes to `onError`.
    const end =
      chargeOnError && reported ? pay(undefined, reported).catch(api.onError) : held.release();
    await (ending = end.then(() => chargeOnError ?? false));
    throw error;
  }

  const payment = pay(result, reported ?? {});
  ending = Promise.allSettled([payment]).then(() => true);
  await payment;
  return result;
}
