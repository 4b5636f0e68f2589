import { parseAmount } from '@meterbook/amounts';
import { type BalanceView, timeText } from '@meterbook/credits';
import { z } from 'zod';
import { countersOf, type Standing } from '../account-reader';
import { asNumber } from '../formats';
import { type PlanLimits, planLimitsSchema } from '../plan-limits';

const meterSchema = z.object({
  limit: z.number().nullable().describe('null is unlimited'),
  used: z.number(),
  remaining: z.number().nullable(),
});

const fixedFields = z.object({
  plan: z.string(),
  credits: meterSchema.extend(planLimitsSchema.shape),
  period: z.object({ start: timeText, end: timeText }),
});

/** Each per-period counter is a further field. */
export const periodUsageSchema = fixedFields.catchall(meterSchema);

export type PeriodUsage = z.output<typeof fixedFields>;
type Meter = z.output<typeof meterSchema>;

export function toPeriodUsage(standing: Standing, limits: PlanLimits): PeriodUsage {
  const { plan, balance } = standing;
  const counters = countersOf(standing)
    .filter(({ per }) => per === 'period')
    .map(({ name, limit, used }): [string, Meter] => {
      return [name, { limit, used, remaining: limit === null ? null : Math.max(limit - used, 0) }];
    });
  return {
    plan: plan.key,
    credits: { ...creditMeterOf(balance), ...limits },
    ...Object.fromEntries(counters),
    period: balance.period,
  };
}

/** The balance is what is held and what remains, less debt. */
function creditMeterOf({ used, balance, available }: BalanceView): Meter {
  return {
    limit: balance === null ? null : asNumber(parseAmount(used) + parseAmount(balance)),
    used: asNumber(used),
    remaining: available === null ? null : asNumber(available),
  };
}
