import { UNLIMITED } from '@meterbook/contracts';
import { timeText } from '@meterbook/credits';
import { z } from 'zod';
import { countersOf, type Standing } from '../account-reader';
import { asNumber, numberOrUnlimited, withoutMilliseconds } from '../formats';
import { planLimitsSchema } from '../plan-limits';

export const tierSchema = z.object({
  currentTier: z.string(),
  tierDetails: z.object({
    name: z.string(),
    monthlyCredits: numberOrUnlimited,
    price: z.number(),
    features: z.array(z.string()),
    limits: z.record(z.string(), numberOrUnlimited),
  }),
  usage: z.record(z.string(), z.int()),
  billingCycle: z.object({ start: timeText, end: timeText, renewalDate: timeText }),
  trialEndsAt: timeText.optional(),
});

export type Tier = z.output<typeof tierSchema>;

export function toTier(standing: Standing): Tier {
  const { plan, balance } = standing;
  const limits: Record<string, number> = {};
  const usage: Record<string, number> = {};
  for (const { name, per, limit, used } of countersOf(standing)) {
    limits[per === 'period' ? `${name}PerMonth` : `${name}Total`] = limit ?? UNLIMITED;
    usage[per === 'period' ? `${name}ThisMonth` : name] = used;
  }
  const end = withoutMilliseconds(balance.period.end);
  return {
    currentTier: plan.key,
    tierDetails: {
      name: plan.name,
      monthlyCredits: asNumber(plan.credits),
      price: asNumber(plan.price),
      features: plan.features,
      limits: { ...limits, concurrentGenerations: plan.concurrency ?? UNLIMITED },
    },
    usage,
    billingCycle: { start: withoutMilliseconds(balance.period.start), end, renewalDate: end },
    trialEndsAt: standing.account.trialEndsAt && end,
  };
}

export const userBalanceSchema = z.object({
  balance: numberOrUnlimited,
  lifetime: z.object({ earned: z.number(), purchased: z.number(), spent: z.number() }),
  currentMonth: z.object({ earned: z.number(), spent: z.number() }),
  tier: z.string(),
  nextRefill: timeText,
  ...planLimitsSchema.shape,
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
