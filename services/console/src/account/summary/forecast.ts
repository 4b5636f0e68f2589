import type { Amount } from 'meterbook/sdk';
import { fromMillionths, toMillionths } from '../../values/amounts';
import { DAY_MS } from '../../values/times';

export const PACE_DAYS = 7;

export interface Pace {
  /** What was used in the last `PACE_DAYS`. */
  used: Amount;
  /** When the account was made, in milliseconds like the other times. */
  createdAt: number;
  now: number;
}

export interface Forecast {
  /** To two places, rounded up. */
  perDay: Amount;
  /** When the credits run out or the period ends, whichever comes first. */
  until: number;
  runsOut: boolean;
  /** What is available then. */
  left: Amount;
}

const HUNDREDTH = 10_000n;

/** Extrapolates recent use to the end of the period. Returns nothing if use or the balance is 0. */
export function forecastOf(available: Amount, periodEnd: number, pace: Pace): Forecast | undefined {
  const [credits, used] = [toMillionths(available), toMillionths(pace.used)];
  if (credits === 0n || used === 0n || periodEnd <= pace.now) return undefined;

  // An account younger than a day is averaged over a whole day, or one busy hour would set its pace.
  const spanMs = BigInt(Math.min(Math.max(pace.now - pace.createdAt, DAY_MS), PACE_DAYS * DAY_MS));
  const hundredths = (used * BigInt(DAY_MS) + spanMs * HUNDREDTH - 1n) / (spanMs * HUNDREDTH);
  const perDay = fromMillionths(hundredths * HUNDREDTH);
  const left = credits - (used * BigInt(periodEnd - pace.now)) / spanMs;
  if (left >= 0n) return { perDay, until: periodEnd, runsOut: false, left: fromMillionths(left) };
  return { perDay, until: pace.now + Number((credits * spanMs) / used), runsOut: true, left: '0' };
}
