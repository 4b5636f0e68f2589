import type { Plan } from '@meterbook/catalog';
import { UNLIMITED } from '@meterbook/contracts';
import { ApiError } from '../../edge/http/api-error';
import { DAY_MS } from '../formats';
import type { WindowsRow } from './advance-windows.sql';

export const MINUTE_MS = 60_000;

export type RateLimit = Plan['rateLimit'];

export interface RateWindow {
  limit: number | undefined;
  /** The calls admitted before this one. */
  used: number;
  endsAt: number;
}

/** Whether a call may go on, and the account's windows as the call found them. */
export interface Admission {
  isAdmitted: boolean;
  minute: RateWindow;
  day: RateWindow;
}

/** The admission of the call at `position` among one account's calls in a batch. */
export function admissionAt(position: number, row: WindowsRow, limit: RateLimit): Admission {
  const admittedSince = Math.max(row.admitted - position, 0);
  const start = Number(row.minute) * MINUTE_MS;
  return {
    isAdmitted: position < row.admitted,
    minute: {
      limit: limit.perMinute,
      used: Number(row.minute_calls) - admittedSince,
      endsAt: start + MINUTE_MS,
    },
    day: {
      limit: limit.perDay,
      used: Number(row.day_calls) - admittedSince,
      endsAt: start - (start % DAY_MS) + DAY_MS,
    },
  };
}

/** What was left before the call, less `taken`. A lowered limit may be below what is used. */
export function remainingIn({ limit, used }: RateWindow, taken = 0): number {
  return limit === undefined ? UNLIMITED : Math.max(limit - used - taken, 0);
}

export function rateHeadersOf({ isAdmitted, minute }: Admission): Record<string, number> {
  return {
    'x-ratelimit-limit': minute.limit ?? UNLIMITED,
    'x-ratelimit-remaining': remainingIn(minute, isAdmitted ? 1 : 0),
    'x-ratelimit-reset': minute.endsAt / 1_000,
  };
}

/** When both windows are full it names the day, since a retry in the next minute would fail. */
export function rateRefusalOf(admission: Admission, now: number, limiter = 'The plan'): ApiError {
  const window = remainingIn(admission.day) === 0 ? 'day' : 'minute';
  const { limit = UNLIMITED, endsAt } = admission[window];
  const retryAfter = Math.max(Math.ceil((endsAt - now) / 1_000), 1);
  const message = `${limiter} allows ${limit} calls a ${window}. Retry in ${retryAfter} s`;
  const error = ApiError.of('RATE_LIMITED', message, { limit, window, retryAfter });
  error.retryAfter = retryAfter;
  return error;
}
