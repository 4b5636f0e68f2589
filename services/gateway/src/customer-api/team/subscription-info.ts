import { type Amount, type AmountText, parseAmount } from '@meterbook/amounts';
import { timeText } from '@meterbook/credits';
import { z } from 'zod';
import type { Standing } from '../account-reader';
import { asNumber, numberOrUnlimited } from '../formats';
import { teamApiIdSchema, toTeamApiId } from './teams';

export const subscriptionInfoSchema = z.object({
  id: teamApiIdSchema,
  planCode: z.string(),
  planVersion: z.string(),
  currentPeriodStartedAt: timeText,
  currentPeriodEndsAt: timeText,
  addons: z.array(
    z.object({
      id: z.int(),
      code: z.string(),
      name: z.string(),
      type: z.enum(['recurring', 'one_time']),
      quantity: z.int(),
      unitAmountInCents: z.int(),
      createdAt: timeText,
      updatedAt: timeText,
    }),
  ),
  creditBalance: z.object({
    availableRecurringCredits: numberOrUnlimited,
    availableRollingCredits: z.number(),
    availableTopUpCredits: z.number(),
    lockedRecurringCredits: z.number(),
    lockedRollingCredits: z.number(),
    lockedTopUpCredits: z.number(),
    totalAvailableCredits: numberOrUnlimited,
    totalLockedCredits: z.number(),
    consumedRecurringCredits: z.number(),
    consumedRollingCredits: z.number(),
    consumedTopUpCredits: z.number(),
    totalConsumedCredits: z.number(),
    dailyConsumedCredits: z.number(),
    creditsLimit: z.object({
      recurringCredits: numberOrUnlimited,
      rollingCredits: z.number(),
      topUpCredits: z.number(),
    }),
  }),
});

export type SubscriptionInfo = z.output<typeof subscriptionInfoSchema>;

export function toSubscriptionInfo(team: Standing, usedToday: AmountText): SubscriptionInfo {
  const { account, plan, balance } = team;
  return {
    id: toTeamApiId(account.id),
    planCode: plan.code,
    planVersion: plan.version,
    currentPeriodStartedAt: balance.period.start,
    currentPeriodEndsAt: balance.period.end,
    addons: addonsOf(team),
    creditBalance: creditBalanceOf(team, usedToday),
  };
}

function addonsOf({ account, catalog }: Standing): SubscriptionInfo['addons'] {
  return catalog.addons.flatMap(({ id, code, name, unitAmountInCents }) =>
    account.addons
      .filter((held) => held.code === code)
      .map(({ type, quantity, createdAt, updatedAt }) => {
        return { id, code, name, type, quantity, unitAmountInCents, createdAt, updatedAt };
      }),
  );
}

function creditBalanceOf(
  { balance, plan }: Standing,
  usedToday: AmountText,
): SubscriptionInfo['creditBalance'] {
  const { recurring, rollover, topUp, bonus } = balance.pools;
  const extra = (figure: keyof typeof topUp): Amount =>
    parseAmount(topUp[figure]) + parseAmount(bonus[figure]);
  return {
    availableRecurringCredits: asNumber(balance.available === null ? null : recurring.available),
    availableRollingCredits: asNumber(rollover.available),
    availableTopUpCredits: asNumber(extra('available')),
    lockedRecurringCredits: asNumber(recurring.held),
    lockedRollingCredits: asNumber(rollover.held),
    lockedTopUpCredits: asNumber(extra('held')),
    totalAvailableCredits: asNumber(balance.available),
    totalLockedCredits: asNumber(balance.held),
    consumedRecurringCredits: asNumber(recurring.used),
    consumedRollingCredits: asNumber(rollover.used),
    consumedTopUpCredits: asNumber(extra('used')),
    totalConsumedCredits: asNumber(balance.used),
    dailyConsumedCredits: asNumber(usedToday),
    creditsLimit: {
      recurringCredits: asNumber(balance.allowance),
      rollingCredits: asNumber(plan.rolloverCap),
      topUpCredits: asNumber(extra('available') + extra('held') + extra('used')),
    },
  };
}
