import { type Amount, formatMeasure, ONE_CREDIT, parseMeasure, sum } from '@meterbook/amounts';
import type { ConsumptionRow } from '@meterbook/contracts';
import { type Time, timeAt, timeText } from '@meterbook/credits';
import { z } from 'zod';
import type { Standing } from '../account-reader';
import { creditsIn, groupRows, unitsIn } from '../consumption-rows';
import { asNumber, withoutMilliseconds } from '../formats';

const MAX_DAYS = 366;
const PERIOD_PROBLEM = `must be a number of days from 1d to ${MAX_DAYS}d`;

export const usageByCategoryQuery = z.object({
  period: z
    .string(PERIOD_PROBLEM)
    .refine((period) => /^[1-9]\d*d$/.test(period) && parseInt(period) <= MAX_DAYS, PERIOD_PROBLEM)
    .default('30d')
    .describe(`From 1d to ${MAX_DAYS}d`),
});

const categorySchema = z.object({
  count: z.int(),
  creditsSpent: z.number(),
  byModel: z.record(z.string(), z.object({ count: z.int(), credits: z.number() })).optional(),
  totalDuration: z.number().optional().describe('Seconds'),
});

export const usageByCategorySchema = z.object({
  period: z.string(),
  startDate: timeText,
  endDate: timeText,
  usage: z.record(z.string(), categorySchema),
  totalCreditsSpent: z.number(),
  averagePerDay: z.number(),
});

export type UsageByCategory = z.output<typeof usageByCategorySchema>;

/** The rows are grouped by operation and model. */
export function toUsageByCategory(
  standing: Standing,
  rows: ConsumptionRow[],
  { days, from, to }: { days: number; from: Time; to: Time },
): UsageByCategory {
  const categories = groupRows(
    rows,
    (row) => standing.operationOf(row.operation)?.category ?? 'other',
  );
  const spent = creditsIn(rows);
  return {
    period: `${days}d`,
    startDate: withoutMilliseconds(from),
    endDate: withoutMilliseconds(timeAt(Date.parse(to) - 1)),
    usage: Object.fromEntries(categories.map(([name, own]) => [name, toCategory(own)])),
    totalCreditsSpent: asNumber(spent),
    averagePerDay: asNumber(averageToOnePlace(spent, days)),
  };
}

function toCategory(rows: ConsumptionRow[]): z.output<typeof categorySchema> {
  const models = groupRows(rows, ({ model }) => model).flatMap(([model, own]) =>
    model ? [[model, { count: unitsIn(own), credits: asNumber(creditsIn(own)) }] as const] : [],
  );
  const seconds = rows.flatMap((row) => row.seconds ?? []);
  return {
    count: unitsIn(rows),
    creditsSpent: asNumber(creditsIn(rows)),
    byModel: models.length > 0 ? Object.fromEntries(models) : undefined,
    totalDuration:
      seconds.length > 0 ? Number(formatMeasure(sum(seconds, parseMeasure))) : undefined,
  };
}

/** A half rounds up. */
function averageToOnePlace(total: Amount, days: number): Amount {
  const tenth = ONE_CREDIT / 10n;
  const tenthEachDay = tenth * BigInt(days);
  return ((total + tenthEachDay / 2n) / tenthEachDay) * tenth;
}
