import { parseAmount } from '@meterbook/amounts';
import type { ConsumptionRow } from '@meterbook/contracts';
import { mapInTurns, sortInTurns } from '@meterbook/runtime';
import { z } from 'zod';
import type { Standing } from '../account-reader';
import { creditsIn } from '../consumption-rows';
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

type User = z.output<typeof teamConsumptionSchema>['breakdownByUsers'][number];

/** The rows are grouped by member and operation, in that order. */
export async function toUsers(team: Standing, rows: ConsumptionRow[]): Promise<User[]> {
  const users = await mapInTurns(byMember(rows), ([member, own]) => ({
    userId: member ? toTeamApiId(member) : null,
    totalUserConsumption: asNumber(creditsIn(own)),
    breakdownByFeatures: own.sort(largestFirst).map((row) => toFeature(team, row)),
  }));
  return sortInTurns(users, (first, second) => compareIds(first.userId, second.userId));
}

function* byMember(
  rows: ConsumptionRow[],
): Generator<[ConsumptionRow['member'], ConsumptionRow[]]> {
  let start = 0;
  for (const [index, { member }] of rows.entries()) {
    if (rows[index + 1]?.member === member) continue;
    yield [member, rows.slice(start, index + 1)];
    start = index + 1;
  }
}

function largestFirst(first: ConsumptionRow, second: ConsumptionRow): number {
  return Number(parseAmount(second.credits) - parseAmount(first.credits));
}

function toFeature(team: Standing, row: ConsumptionRow): z.output<typeof featureSchema> {
  const { name, type } = team.operationOf(row.operation) ?? PLAIN_AMOUNT;
  return { featureName: name, featureType: type, credits: asNumber(row.credits) };
}
