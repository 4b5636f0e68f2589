import type { Download, DownloadOptions } from '../transport/download';
import type { Transport } from '../transport/transport';
import type { BodyOf, Flat, QueryOf, ResponseOf, With } from './routes';
import type { TimeInput } from './values';

type Consumption = ResponseOf<'GET /v1/reports/consumption'>;
type Declared<Fields> = {
  [Name in keyof Fields as string extends Name ? never : Name]: Fields[Name];
};
type ConsumptionRow = Declared<Consumption['rows'][number]>;

export type Grouping = Exclude<keyof ConsumptionRow, keyof Consumption['total']>;

/** Groups by any dimension, such as `dimensions.region`. */
export type DimensionGrouping = `dimensions.${string}`;

/** Each row has the fields of `groupBy`: `null` where the charges have no such value. */
export type ConsumptionReport = With<
  Consumption,
  { rows: Flat<ConsumptionRow & Partial<Record<DimensionGrouping, string | null>>>[] }
>;

export interface TimeRange {
  /** Inclusive. A bare date starts in `timeZone`, where the query has one. */
  from?: TimeInput;
  /** Exclusive. */
  to?: TimeInput;
}

export interface CsvOptions {
  /** Starts the file with the mark by which Excel knows UTF-8. */
  bom?: boolean;
}

export type ConsumptionQuery = With<
  Omit<QueryOf<'GET /v1/reports/consumption'>, 'format' | 'bom'>,
  TimeRange & { groupBy?: readonly Grouping[] }
>;

export type DetailedConsumptionQuery = With<
  ConsumptionQuery,
  { groupBy?: readonly (Grouping | DimensionGrouping)[] }
>;

export type StatementQuery = With<
  Omit<QueryOf<'GET /v1/reports/statement'>, 'format' | 'bom'>,
  TimeRange
>;

/** `closing` is `opening` + `granted` + `refunded` + `overage`, less the other four. */
export type Statement = ResponseOf<'GET /v1/reports/statement'>;

export type RequestsQuery = With<
  Omit<QueryOf<'GET /v1/reports/requests'>, 'format' | 'bom'>,
  TimeRange
>;

export type RequestsReport = ResponseOf<'GET /v1/reports/requests'>;

export type RequestRecord = With<BodyOf<'POST /v1/requests'>[number], { time?: TimeInput }>;

export class Reports {
  constructor(private readonly transport: Transport) {}

  async consumption(query?: DetailedConsumptionQuery): Promise<ConsumptionReport> {
    return this.read('consumption', query, 'json');
  }

  async consumptionCsv(query?: DetailedConsumptionQuery & CsvOptions): Promise<string> {
    return this.read('consumption', { ...query, format: 'csv' }, 'text');
  }

  async statement(query?: StatementQuery, options?: DownloadOptions): Promise<Statement> {
    const download = await this.transport.download('/v1/reports/statement', query, options);
    return JSON.parse(await download.text()) as Statement;
  }

  /** The rows as CSV. */
  async downloadStatement(
    query?: StatementQuery & CsvOptions,
    options?: DownloadOptions,
  ): Promise<Download> {
    return this.transport.download('/v1/reports/statement', { ...query, format: 'csv' }, options);
  }

  async requests(query?: RequestsQuery): Promise<RequestsReport> {
    return this.read('requests', query, 'json');
  }

  async requestsCsv(query?: RequestsQuery & CsvOptions): Promise<string> {
    return this.read('requests', { ...query, format: 'csv' }, 'text');
  }

  /** Adds calls that did not pass through the proxy. A repeat would count twice: tried once. */
  async recordRequests(requests: readonly RequestRecord[]): Promise<void> {
    const path = '/v1/requests';
    await this.transport.once({ method: 'POST', path, body: requests, format: 'text' });
  }

  private read<Body>(
    report: string,
    query: object | undefined,
    format: 'json' | 'text',
  ): Promise<Body> {
    const path = `/v1/reports/${report}`;
    return this.transport.repeatable({ method: 'GET', path, query, format, isLong: true });
  }
}
