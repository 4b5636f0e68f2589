import { type Amount, type AmountText, formatAmount } from '@meterbook/amounts';
import { UNLIMITED } from '@meterbook/contracts';
import type { Time } from '@meterbook/credits';
import { z } from 'zod';

/** Credits as a JSON number. It is the last step: all arithmetic comes before it. */
export function asNumber(credits: Amount | AmountText | null): number {
  if (credits === null) return UNLIMITED;
  return Number(typeof credits === 'bigint' ? formatAmount(credits) : credits);
}

export function withoutMilliseconds(time: Time): string {
  return time.replace(/\.\d+Z$/, 'Z');
}

export const numberOrUnlimited = z.number().describe(`${UNLIMITED} is unlimited`);
