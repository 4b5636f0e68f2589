import { isId, type TimeRange } from '@meterbook/contracts';
import { type Refused, refuseField, type Time, timeAt } from '@meterbook/credits';
import type { Database } from '@meterbook/runtime';
import { type RawBuilder, sql } from 'kysely';
import { DAY_MS } from '../projection/rollups';

/** The transactions that were created in a range, of one account or of all. */
export interface Scope extends TimeRange {
  account?: string;
}

/** An account's versions from `first` up to `beyond`, which is left out. There may be none. */
export interface Run {
  account: string;
  first: number;
  beyond: number;
  /** The account has no earlier transaction in the scope. */
  isEarliest: boolean;
}

interface Slice {
  runs: Run[];
  nextCursor: string | null;
}

interface Position {
  account: string;
  /** The account's earlier versions are still to be read. At 0 it is finished. */
  version: number;
}

// A cursor has the account only where the scope does not. No later write can move it.
const CURSOR = /^(\d{1,15})(?::(.+))?$/s;

/**
 * The next slice of a walk through the transactions: by account, and then newest first. A slice is
 * bounded, so no statement on it runs long, however large the table or one account is.
 */
export async function readSlice(
  database: Database,
  scope: Scope,
  cursor: string | undefined,
  { maxAccounts, maxVersions }: { maxAccounts: number; maxVersions: number },
): Promise<Slice | Refused> {
  const [, digits, account = scope.account ?? ''] = CURSOR.exec(cursor ?? '') ?? [];
  const isValid = digits !== undefined && isId(account) && account === (scope.account ?? account);
  if (cursor !== undefined && !isValid)
    return refuseField('cursor', 'is not a cursor of this list');

  const version = cursor === undefined ? undefined : Number(digits);
  const only = version ? account : scope.account;
  const chosen = only === undefined ? sql`id > ${account}` : sql`id = ${only}`;
  const { rows } = await selectVersions(scope, chosen, maxAccounts).execute(database);

  const runs: Run[] = [];
  let room = maxVersions;
  for (const row of rows) {
    const beyond = Math.min(row.beyond, only === undefined ? Infinity : (version ?? Infinity));
    const first = Math.max(row.first, beyond - room);
    runs.push({ account: row.id, first, beyond, isEarliest: first === row.first });
    if (first > row.first) {
      return { runs, nextCursor: cursorAt({ account: row.id, version: first }, scope) };
    }
    room -= Math.max(beyond - first, 0);
  }

  const last = only ?? (rows.length === maxAccounts ? rows.at(-1)?.id : undefined);
  const isOver = last === undefined || scope.account !== undefined;
  return { runs, nextCursor: isOver ? null : cursorAt({ account: last, version: 0 }, scope) };
}

/** The cursor that continues a walk after a transaction. */
export function cursorAt({ account, version }: Position, scope: Scope): string {
  return scope.account === undefined ? `${version}:${account}` : String(version);
}

/** The runs as the table `run`, whose `turn` is their order. */
export function tableOf(runs: readonly Run[]): RawBuilder<unknown> {
  return sql`unnest(
    ${runs.map(({ account }) => account)}::text[],
    ${runs.map(({ first }) => first)}::bigint[],
    ${runs.map(({ beyond }) => beyond)}::bigint[]
  ) with ordinality as run (id, first, beyond, turn)`;
}

/**
 * A time at or after which everything was created that is reported from `from` on. A usage event may
 * be dated an hour ahead; the rest of the margin is for clocks that disagree.
 */
export function sinceReported(from: Time | undefined): Time | undefined {
  return from === undefined ? undefined : timeAt(Date.parse(from) - DAY_MS);
}

function selectVersions(
  { from, to }: Scope,
  isChosen: RawBuilder<unknown>,
  limit: number,
): RawBuilder<{ id: string; first: number; beyond: number }> {
  return sql`
    select id, ${from === undefined ? sql`1` : versionAt(from)}::float8 as first,
      ${to === undefined ? sql`top` : versionAt(to)}::float8 as beyond
    from (
      select id from reporting.accounts
      where ${isChosen} and created_at < ${to ?? 'infinity'} order by id limit ${limit}
    ) as chosen,
    lateral (
      select 1 + coalesce((
        select version from reporting.transactions where account = chosen.id
        order by version desc limit 1
      ), 0) as top offset 0
    ) as latest
    order by id`;
}

/**
 * One more than the version of the account's last transaction before a time, or 1 if it has none. An
 * account's times never go back, so this is a binary search on the primary key.
 */
function versionAt(time: Time): RawBuilder<unknown> {
  return sql`(
    with recursive search (low, high) as (
      select 1::bigint, top
      union all
      select case when is_before then version + 1 else low end,
        case when is_before then high else (low + high) / 2 end
      from search, lateral (
        select version, created_at < ${time} as is_before from reporting.transactions
        where account = chosen.id and version >= (low + high) / 2 order by version limit 1
      ) as probe
      where low < high
    )
    select max(low) from search
  )`;
}
