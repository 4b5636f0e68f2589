import {
  type ConsumptionQuery,
  type ConsumptionRow,
  type DetailQuery,
  type DetailSums,
  DIMENSION_PREFIX,
  type Grouping,
  isDimension,
} from '@meterbook/contracts';
import { timeAt } from '@meterbook/credits';
import { type RawBuilder, sql } from 'kysely';
import { ALL_ACCOUNTS } from '../projection/rollups';
import { type Run, tableOf } from '../transactions/slices';
import type { Stretch } from './offsets';
import type { Piece, Source } from './pieces';

/** What `readReportLines` adds up in each line of `sumPieces`. */
export const LINE_TOTALS = sql<{ credits: string; count: number }>`,
  sum(credits::numeric) as credits, sum(count)::float8 as count`;

/** Charges and refunds, each as a row of a rollup that starts at its own time. */
export const TRANSACTIONS_AS_ROLLUP = sql`(
  select account, coalesce(time, created_at) as start, coalesce(member, '') as member,
    coalesce(operation, '') as operation,
    coalesce(details #>> '{dimensions,model}', '') collate "C" as model,
    case type when 'charge' then amount else -amount end as credits, count,
    count * coalesce((details ->> 'quantity')::numeric, 0) as quantity,
    count * coalesce((details #>> '{usage,seconds}')::numeric, 0) as seconds,
    version, details
  from reporting.transactions,
    lateral (
      select case when details -> 'charge' is null then 1 else -is_whole_refund::int end as count
    ) as counted
  where type in ('charge', 'refund')
)`;

const TABLES: Record<Source, RawBuilder<unknown>> = {
  days: sql`reporting.consumption_by_day`,
  quarterHours: sql`reporting.consumption_by_quarter_hour`,
  transactions: TRANSACTIONS_AS_ROLLUP,
};

// Connections are in UTC, so `local` reads as the zone's wall clock. Only groups are formatted.
const GROUPS: Record<Grouping, { key: string; format?: string }> = {
  hour: {
    key: `greatest(date_bin('1 hour', local, 'epoch') - shift, since)`,
    format: 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"',
  },
  day: { key: `date_bin('1 day', local, 'epoch')`, format: 'YYYY-MM-DD' },
  month: { key: `date_trunc('month', local)`, format: 'YYYY-MM' },
  account: { key: 'account' },
  member: { key: `nullif(member, '')` },
  operation: { key: `nullif(operation, '')` },
  model: { key: `nullif(model, '')` },
};

/** One statement, so it reads a consistent state. Its rows are for `readReportLines`. */
export function sumPieces(
  pieces: readonly Piece[],
  query: ConsumptionQuery,
  account: string | undefined,
): RawBuilder<ConsumptionRow> {
  const sources = [...new Set(pieces.map(({ source }) => source))];
  const parts = sources.map((source) => {
    const own = pieces.filter((piece) => piece.source === source);
    return readPieces(own, rowsOf(source, query, account));
  });
  const keys = query.groupBy.map((name) => GROUPS[name].key).join(', ');
  const labels = query.groupBy.map((name) => `${labelOf(name)} as "${name}",`);
  return sql<ConsumptionRow>`
    select ${sql.raw(labels.join(' '))}
      trim_scale(sum(sign * credits))::text as credits, sum(sign * count) as count,
      nullif(sum(sign * quantity), 0) as quantity,
      nullif(trim_scale(sum(sign * seconds)), 0)::text as seconds
    from (${sql.join(parts, sql` union all `)}) as parts
    group by ${sql.raw(keys || '()')}
    having sum(sign * count) <> 0 or sum(sign * credits) <> 0
    ${sql.raw(keys && `order by ${keys}`)}`;
}

function labelOf(name: Grouping): string {
  const { key, format } = GROUPS[name];
  return format === undefined ? key : `to_char(${key}, '${format}')`;
}

/**
 * Sums the charges and refunds among some transactions, by the same rules as the rollups. The
 * stretches must follow each other with no gap.
 */
export function sumRuns(
  runs: readonly Run[],
  stretches: readonly Stretch[],
  { groupBy, members, operations, withUsage }: DetailQuery,
): RawBuilder<DetailSums> {
  const key = groupBy.map((name) =>
    isDimension(name)
      ? sql`nullif(details -> 'dimensions' ->> ${name.slice(DIMENSION_PREFIX.length)}::text, '')`
      : sql.raw(labelOf(name)),
  );
  const starts = stretches.map(({ fromMs }) => timeAt(fromMs));
  const shifts = stretches.map(({ offsetMs }) => `${offsetMs} milliseconds`);
  const sinces = stretches.map(({ sinceMs }) => timeAt(sinceMs));
  return sql<DetailSums>`
    with found as (
      select array[${sql.join(key)}]::text[] as key, credits, count,
        ${withUsage ? sql`details -> 'usage'` : sql`null::json`} as usage
      from ${tableOf(runs)},
      lateral (
        select * from ${TRANSACTIONS_AS_ROLLUP} as source
        where account = run.id and version >= run.first and version < run.beyond offset 0
      ) as source,
      lateral (select width_bucket(start, ${starts}::timestamptz[]) as place) as stretch,
      lateral (
        select (${shifts}::interval[])[place] as shift, (${sinces}::timestamptz[])[place] as since
      ) as zone,
      lateral (select start + shift as local) as clock
      where place > 0 and start < ${timeAt(stretches.at(-1)?.toMs ?? 0)}
        ${members ? sql`and member = any(${members}::text[])` : sql``}
        ${operations ? sql`and operation = any(${operations}::text[])` : sql``}
    ),
    sums as (
      select key, sum(credits) as credits, sum(count) as count, null::json as measure
      from found group by key
      union all
      select key, 0, 0,
        json_build_array(name, trim_scale(sum(count * value::numeric))::text, sum(count))
      from found, json_each_text(usage) as used (name, value) group by key, name
    )
    select key, trim_scale(sum(credits)) as credits, sum(count)::float8 as count,
      coalesce(json_agg(measure) filter (where measure is not null), '[]') as usage
    from sums group by key`;
}

function readPieces(pieces: readonly Piece[], rows: RawBuilder<unknown>): RawBuilder<unknown> {
  return sql`
    select sign, shift, since, start + shift as local,
      account, member, operation, model, credits, count, quantity, seconds
    from unnest(
      ${pieces.map(({ fromMs }) => timeAt(fromMs))}::timestamptz[],
      ${pieces.map(({ toMs }) => timeAt(toMs))}::timestamptz[],
      ${pieces.map(({ sinceMs }) => timeAt(sinceMs))}::timestamptz[],
      ${pieces.map(({ offsetMs }) => `${offsetMs} milliseconds`)}::interval[],
      ${pieces.map(({ sign }) => sign)}::integer[]
    ) as piece (lowest, beyond, since, shift, sign),
    lateral (${rows}) as found`;
}

/** The rows of one piece. `offset 0` keeps the planner from trading index probes for a scan. */
function rowsOf(
  source: Source,
  { groupBy, members, operations }: ConsumptionQuery,
  account: string | undefined,
): RawBuilder<unknown> {
  const rowsWhere = (isOfAccount: RawBuilder<unknown>): RawBuilder<unknown> => sql`
    select * from ${TABLES[source]} as source
    where ${isOfAccount} and start >= piece.lowest and start < piece.beyond
      ${members ? sql`and member = any(${members}::text[])` : sql``}
      ${operations ? sql`and operation = any(${operations}::text[])` : sql``}
    offset 0`;

  if (account !== undefined) return rowsWhere(sql`account = ${account}`);
  if (source === 'transactions') return rowsWhere(sql`true`);
  if (!members && !groupBy.includes('account') && !groupBy.includes('member')) {
    return rowsWhere(sql`account = ${ALL_ACCOUNTS}`);
  }
  return sql`
    select own.* from reporting.accounts, lateral (${rowsWhere(sql`account = accounts.id`)}) as own`;
}

/** The first and last UTC day with any consumption. */
export function daysInUse(
  account: string | undefined,
): RawBuilder<{ first: Date | null; last: Date | null }> {
  return sql`
    select min(start) as first, max(start) as last
    from reporting.consumption_by_day where account = ${account ?? ALL_ACCOUNTS}`;
}
