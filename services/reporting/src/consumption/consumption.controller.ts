import { setImmediate as nextTurn } from 'node:timers/promises';
import { formatAmount, parseAmount, sum } from '@meterbook/amounts';
import { RawJson, type RequestContext, RespondsTo } from '@meterbook/bus';
import {
  type ConsumptionQuery,
  type ConsumptionReport,
  type ConsumptionRow,
  type DetailQuery,
  MAX_REPORT_ROWS,
  REPORTING,
  type RequestOf,
  type ResponseOf,
  type WithFreshness,
} from '@meterbook/contracts';
import { isRefused, type Refused, refuseField } from '@meterbook/credits';
import { Clock, Database } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { Ctx, Payload } from '@nestjs/microservices';
import { Projector } from '../projection/projector';
import { DAY_MS } from '../projection/rollups';
import { readSlice, sinceReported } from '../transactions/slices';
import { daysInUse, type SummedRow, sumPieces, sumRuns } from './consumption.sql';
import { type Stretch, stretchesOf } from './offsets';
import { piecesOf } from './pieces';

const ROWS_PER_TURN = 1_000;
const END_OF_TIME_MS = Date.UTC(9000, 0);
const TIME_GROUPINGS = new Set(['hour', 'day', 'month']);

// Each transaction may be a row of its own in the reply, which is parsed in one go.
const SLICE = { maxAccounts: 500, maxVersions: 4_000 };

type Sum = typeof REPORTING.sumTransactions;
type Read = typeof REPORTING.readConsumption;

@Controller()
export class ConsumptionController {
  constructor(
    private readonly database: Database,
    private readonly projector: Projector,
    private readonly clock: Clock,
  ) {}

  @RespondsTo(REPORTING.readConsumption)
  async read(
    @Payload() { of, ...query }: RequestOf<Read>,
    @Ctx() caller: RequestContext,
  ): Promise<Refused | RawJson> {
    const isStale = of !== undefined && !(await this.projector.reaches(of, caller));
    const summed = await sumRollups(
      this.database,
      { ...query, account: of?.account },
      this.clock.now(),
    );
    return isRefused(summed) ? summed : writeReport(summed, isStale);
  }

  @RespondsTo(REPORTING.sumTransactions)
  async sum({ cursor, ...query }: RequestOf<Sum>): Promise<ResponseOf<Sum>> {
    const scope = { account: query.account, from: sinceReported(query.from) };
    const slice = await readSlice(this.database, scope, cursor, SLICE);
    if (isRefused(slice)) return slice;

    const stretches = await stretchesToRead(this.database, query);
    if (stretches.length === 0) return { data: [], nextCursor: null };
    const { rows } = await sumRuns(slice.runs, stretches, query).execute(this.database);
    return { data: rows, nextCursor: slice.nextCursor };
  }
}

async function sumRollups(
  database: Database,
  query: ConsumptionQuery & { account?: string },
  nowMs: number,
): Promise<SummedRow[] | Refused> {
  const stretches = await stretchesToRead(database, query);
  const pieces = stretches.flatMap((stretch) => piecesOf(stretch, query.groupBy, nowMs));
  const summed =
    pieces.length === 0
      ? []
      : (await sumPieces(pieces, query, query.account).execute(database)).rows;
  if (summed.length > MAX_REPORT_ROWS) {
    const limit = MAX_REPORT_ROWS.toLocaleString('en');
    return refuseField(
      'groupBy',
      `gives more than ${limit} rows: narrow the range or group by less`,
    );
  }
  return summed;
}

/** It lets other work run between slices of rows, because charges may share this event loop. */
async function writeReport(summed: SummedRow[], isStale: boolean): Promise<RawJson> {
  const slices: string[] = [];
  let [credits, count] = [0n, 0];
  for (let start = 0; start < summed.length; start += ROWS_PER_TURN) {
    if (start > 0) await nextTurn();
    const rows = summed.slice(start, start + ROWS_PER_TURN).map(toRow);
    credits += sum(rows, (row) => parseAmount(row.credits));
    count += rows.reduce((all, row) => all + row.count, 0);
    slices.push(JSON.stringify(rows).slice(1, -1));
  }
  const head: Omit<WithFreshness<ConsumptionReport>, 'rows'> = {
    total: { credits: formatAmount(credits), count },
    isStale,
  };
  return new RawJson(`${JSON.stringify(head).slice(0, -1)},"rows":${RawJson.list(slices).text}}`);
}

async function stretchesToRead(
  database: Database,
  { from, to, groupBy, timeZone = 'UTC', account }: Omit<DetailQuery, 'withUsage'>,
): Promise<Stretch[]> {
  const fromMs = from === undefined ? 0 : Date.parse(from);
  const toMs = to === undefined ? END_OF_TIME_MS : Date.parse(to);
  if (fromMs >= toMs) return [];
  if (timeZone === 'UTC' || !groupBy.some((name) => TIME_GROUPINGS.has(name))) {
    return [{ fromMs, toMs, offsetMs: 0, sinceMs: 0 }];
  }

  // Finding a zone's changes takes time, so it is done only for the days that have any use.
  const [days] = (await daysInUse(account).execute(database)).rows;
  if (!days?.first || !days.last) return [];
  const span = {
    fromMs: Math.max(fromMs, days.first.getTime()),
    toMs: Math.min(toMs, days.last.getTime() + DAY_MS),
  };
  return span.fromMs < span.toMs ? stretchesOf(span, timeZone) : [];
}

function toRow({ credits, count, quantity, seconds, ...groups }: SummedRow): ConsumptionRow {
  return {
    ...groups,
    credits,
    count: Number(count),
    quantity: Number(quantity) || undefined,
    seconds: seconds === '0' ? undefined : seconds,
  };
}
