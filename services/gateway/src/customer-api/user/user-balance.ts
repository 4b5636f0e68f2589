import { z } from 'zod';
import { timeText } from '../../edge/http/shapes';
import type { Standing } from '../account-reader';
import { asNumber, numberOrUnlimited, withoutMilliseconds } from '../numbers';

export const userBalanceSchema = z.object({
  balance: numberOrUnlimited,
  lifetime: z.object({ earned: z.number(), purchased: z.number(), spent: z.number() }),
  currentMonth: z.object({ earned: z.number(), spent: z.number() }),
  tier: z.string(),
  nextRefill: timeText,
});

export type UserBalance = z.output<typeof userBalanceSchema>;

export function toUserBalance({
  balance,
  lifetime,
  earnedThisPeriod,
  plan,
}: Standing): UserBalance {
  return {
    balance: asNumber(balance.available),
    lifetime: {
      earned: asNumber(lifetime.earned),
      purchased: asNumber(lifetime.purchased),
      spent: asNumber(lifetime.spent),
    },
    currentMonth: { earned: asNumber(earnedThisPeriod), spent: asNumber(balance.used) },
    tier: plan.key,
    nextRefill: withoutMilliseconds(balance.period.end),
  };
}
