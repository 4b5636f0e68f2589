import { parseAmount } from '@meterbook/amounts';
import type { ConsumptionRow } from '@meterbook/contracts';
import { sortInTurns } from '@meterbook/runtime';
import { z } from 'zod';
import type { Standing } from '../account-reader';
import { creditsIn } from '../consumption-rows';
import { asNumber } from '../formats';
import { compareIds, teamApiIdSchema, toTeamApiId } from './teams';

const PLAIN_AMOUNT = { name: 'Other', type: 'other' };
const USERS_PER_BATCH = 100;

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

/**
 * The rows are grouped by member and operation. Users are made only as they are written: a large team's
 * would otherwise fill the old heap, and its collection stalls the charges.
 */
export async function* toUsers(team: Standing, rows: ConsumptionRow[]): AsyncGenerator<User[]> {
  const sorted = await sortInTurns(rows, (first, second) =>
    compareIds(userIdOf(first), userIdOf(second)),
  );
  const users: User[] = [];
  const own: ConsumptionRow[] = [];
  for (const [index, row] of sorted.entries()) {
    own.push(row);
    if (sorted[index + 1]?.member === row.member) continue;
    users.push(toUser(team, userIdOf(row), own.splice(0)));
    if (users.length === USERS_PER_BATCH) yield users.splice(0);
  }
  yield users;
}

function userIdOf({ member }: ConsumptionRow): User['userId'] {
  return member ? toTeamApiId(member) : null;
}

function toUser(team: Standing, userId: User['userId'], rows: ConsumptionRow[]): User {
  return {
    userId,
    totalUserConsumption: asNumber(creditsIn(rows)),
    breakdownByFeatures: rows.sort(largestFirst).map((row) => toFeature(team, row)),
  };
}

function largestFirst(first: ConsumptionRow, second: ConsumptionRow): number {
  return Number(parseAmount(second.credits) - parseAmount(first.credits));
}

function toFeature(team: Standing, row: ConsumptionRow): z.output<typeof featureSchema> {
  const { name, type } = team.operationOf(row.operation) ?? PLAIN_AMOUNT;
  return { featureName: name, featureType: type, credits: asNumber(row.credits) };
}
