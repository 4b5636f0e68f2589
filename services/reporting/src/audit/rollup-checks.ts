import { CHECK_TIMEOUT_MS, type Finding } from '@meterbook/contracts';
import type { Database } from '@meterbook/runtime';
import { type RawBuilder, sql } from 'kysely';
import { TRANSACTIONS_AS_ROLLUP } from '../consumption/consumption.sql';
import { ALL_ACCOUNTS } from '../projection/rollups';

const ROLLUPS = [
  { name: 'quarter hour', table: sql`reporting.consumption_by_quarter_hour`, step: '15 minutes' },
  { name: 'day', table: sql`reporting.consumption_by_day`, step: '1 day' },
];

type Rollup = (typeof ROLLUPS)[number];

/**
 * Compares the accounts' rollups with their transactions. One statement writes both, so lag cannot
 * explain a difference.
 */
export function checkAccountRollups(database: Database, accounts: string[]): Promise<Finding[]> {
  const isListed = sql`account = any(${accounts}::text[])`;
  return compare(
    database,
    isListed,
    'transactions',
    ({ step }) => sql`
      select account, date_bin(${step}::interval, start, 'epoch'), member, operation, model,
        credits, count, quantity, seconds
      from ${TRANSACTIONS_AS_ROLLUP} as transactions where ${isListed}`,
  );
}

/** Compares the rows that sum all accounts with the accounts' own. */
export function checkOverallRollups(database: Database): Promise<Finding[]> {
  return compare(
    database,
    sql`account = ${ALL_ACCOUNTS}`,
    'sum of the accounts',
    ({ table }) => sql`
      select ${ALL_ACCOUNTS}, start, '', operation, model, credits, count, quantity, seconds
      from ${table} where account <> ${ALL_ACCOUNTS}`,
  );
}

async function compare(
  database: Database,
  isChecked: RawBuilder<unknown>,
  sourceName: string,
  sourceOf: (rollup: Rollup) => RawBuilder<unknown>,
): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const rollup of ROLLUPS) {
    const { sql: text, parameters } = sql`
      select account, to_json(min(start)) #>> '{}' as start from (
        select account, start from (
          select account, start, member, operation, model,
            -credits as credits, -count as count, -quantity as quantity, -seconds as seconds
          from ${rollup.table} where ${isChecked}
          union all ${sourceOf(rollup)}
        ) as both_sides
        group by account, start, member, operation, model
        having (sum(credits), sum(count), sum(quantity), sum(seconds)) <> (0, 0, 0, 0)
      ) as differences
      group by account order by account`.compile(database);

    const statement = { name: '', text, timeoutMs: CHECK_TIMEOUT_MS };
    const rows = await database.runPrepared<{ account: string; start: string }>(statement, [
      ...parameters,
    ]);
    for (const { account, start } of rows) {
      findings.push({
        account: account === ALL_ACCOUNTS ? null : account,
        part: 'reports',
        message: `Consumption by ${rollup.name} differs from the ${sourceName}, first at ${start}`,
      });
    }
  }
  return findings;
}
