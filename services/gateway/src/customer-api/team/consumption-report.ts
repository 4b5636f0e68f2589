import { parseAmount } from '@meterbook/amounts';
import type { ConsumptionReport, ConsumptionRow } from '@meterbook/contracts';
import { z } from 'zod';
import type { Standing } from '../account-reader';
import { creditsIn, groupRows } from '../consumption-rows';
import { asNumber } from '../formats';
import { compareIds, teamApiIdSchema, toTeamApiId } from './teams';

const PLAIN_AMOUNT = { name: 'Other', type: 'other' };

const featureSchema = z.object({
  featureName: z.string(),
  featureType: z.string(),
  credits: z.number(),
});

export const teamConsumptionSchema = z.object({
  totalTeamConsumption: z.number(),
  breakdownByUsers: z.array(
    z.object({
      userId: teamApiIdSchema.nullable(),
      totalUserConsumption: z.number(),
      breakdownByFeatures: z.array(featureSchema),
    }),
  ),
});

export type TeamConsumption = z.output<typeof teamConsumptionSchema>;

/** The report is grouped by member and operation. */
export function toTeamConsumption(
  team: Standing,
  { total, rows }: ConsumptionReport,
): TeamConsumption {
  const users = groupRows(rows, ({ member }) => member).map(([member, own]) => ({
    userId: member ? toTeamApiId(member) : null,
    totalUserConsumption: asNumber(creditsIn(own)),
    breakdownByFeatures: own.sort(largestFirst).map((row) => toFeature(team, row)),
  }));
  return {
    totalTeamConsumption: asNumber(total.credits),
    breakdownByUsers: users.sort((first, second) => compareIds(first.userId, second.userId)),
  };
}

function largestFirst(first: ConsumptionRow, second: ConsumptionRow): number {
  return Number(parseAmount(second.credits) - parseAmount(first.credits));
}

function toFeature(team: Standing, row: ConsumptionRow): z.output<typeof featureSchema> {
  const { name, type } = team.operationOf(row.operation) ?? PLAIN_AMOUNT;
  return { featureName: name, featureType: type, credits: asNumber(row.credits) };
}
