import { type AmountText, divideRoundingUp, ONE_CREDIT, parseAmount } from '@meterbook/amounts';
import { UNLIMITED } from '@meterbook/contracts';
import { z } from 'zod';
import { timeText } from '../../edge/http/shapes';
import type { Standing } from '../account-reader';
import { numberOrUnlimited, withoutMilliseconds } from '../numbers';

export const creditSummarySchema = z.object({
  available_credits: numberOrUnlimited,
  subscription_credits: numberOrUnlimited,
  purchased_credits: z.int(),
  credits_used_this_month: z.int(),
  plan: z.string(),
  current_period_end: timeText,
});

export type CreditSummary = z.output<typeof creditSummarySchema>;

/** Whole credits, rounded so that a customer is never shown more than there is. */
export function toCreditSummary({ balance, plan }: Standing): CreditSummary {
  const { available, allowance, used, pools, period } = balance;
  const purchased = parseAmount(pools.topUp.available) + parseAmount(pools.bonus.available);
  return {
    available_credits: roundedDown(available),
    subscription_credits: roundedDown(allowance),
    purchased_credits: Number(purchased / ONE_CREDIT),
    credits_used_this_month: Number(divideRoundingUp(parseAmount(used), ONE_CREDIT)),
    plan: plan.name,
    current_period_end: withoutMilliseconds(period.end),
  };
}

function roundedDown(credits: AmountText | null): number {
  return credits === null ? UNLIMITED : Number(parseAmount(credits) / ONE_CREDIT);
}
