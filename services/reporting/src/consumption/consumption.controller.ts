import { formatAmount, parseAmount, sum } from '@meterbook/amounts';
import { type LongReply, replyWithLines, type RequestContext, RespondsTo } from '@meterbook/bus';
import {
  type ConsumptionQuery,
  type ConsumptionReport,
  type DetailQuery,
  MAX_REPORT_ROWS,
  REPORTING,
  type RequestOf,
  type ResponseOf,
  type WithFreshness,
} from '@meterbook/contracts';
import { isRefused, type Refused, refuseField } from '@meterbook/credits';
import { Clock, Database, mapInTurns, Unavailable } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { Ctx, Payload } from '@nestjs/microservices';
import pLimit from 'p-limit';
import { Projector } from '../projection/projector';
import { DAY_MS } from '../projection/rollups';
import { readReportLines } from '../report-lines';
import { readSlice, sinceReported } from '../transactions/slices';
import { daysInUse, LINE_TOTALS, sumPieces, sumRuns } from './consumption.sql';
import { type Stretch, stretchesOf } from './offsets';
import { piecesOf } from './pieces';

// Half of the pool. However many gateways ask, the projection still gets a connection.
const MAX_CONCURRENT_REPORTS = 4;
const END_OF_TIME_MS = Date.UTC(9000, 0);
const TIME_GROUPINGS = new Set(['hour', 'day', 'month']);

// Each transaction may be a row of its own in the reply, which is parsed in one go.
const SLICE = { maxAccounts: 500, maxVersions: 4_000 };

// A row leaves out these sums where it has none. No text can match, because its quotes are escaped.
const NO_SUM = /,"(?:quantity|seconds)":null/g;

interface Line {
  text: string;
  credits: string;
  count: number;
}

type Sum = typeof REPORTING.sumTransactions;
type Read = typeof REPORTING.readConsumption;

@Controller()
export class ConsumptionController {
  private readonly limit = pLimit(MAX_CONCURRENT_REPORTS);

  constructor(
    private readonly database: Database,
    private readonly projector: Projector,
    private readonly clock: Clock,
  ) {}

  @RespondsTo(REPORTING.readConsumption)
  async read(
    @Payload() { of, ...query }: RequestOf<Read>,
    @Ctx() caller: RequestContext,
  ): Promise<Refused | LongReply> {
    const isStale = of !== undefined && !(await this.projector.reaches(of, caller));
    const summed = await this.limit(() => {
      if (Date.now() >= caller.deadline) throw new Unavailable('The report waited too long');
      return sumRollups(this.database, { ...query, account: of?.account }, this.clock.now());
    });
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
): Promise<Line[] | Refused> {
  const stretches = await stretchesToRead(database, query);
  const pieces = stretches.flatMap((stretch) => piecesOf(stretch, query.groupBy, nowMs));
  if (pieces.length === 0) return [];
  const limit = MAX_REPORT_ROWS.toLocaleString('en');
  return (
    (await readReportLines(database, sumPieces(pieces, query, query.account), LINE_TOTALS)) ??
    refuseField('groupBy', `gives more than ${limit} rows: narrow the range or group by less`)
  );
}

async function writeReport(lines: Line[], isStale: boolean): Promise<LongReply> {
  const total = {
    credits: formatAmount(sum(lines, ({ credits }) => parseAmount(credits))),
    count: lines.reduce((all, { count }) => all + count, 0),
  };
  const fields: Omit<WithFreshness<ConsumptionReport>, 'rows'> = { total, isStale };
  return replyWithLines(fields, await mapInTurns(lines, ({ text }) => text.replace(NO_SUM, '')));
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
