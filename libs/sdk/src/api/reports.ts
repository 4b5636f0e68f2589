import type { Transport } from '../transport/transport';
import type { BodyOf, QueryOf, ResponseOf, With } from './routes';
import type { TimeInput } from './values';

/** Each row has the fields of `groupBy`: `null` where the charges have no such value. */
export type ConsumptionReport = ResponseOf<'GET /v1/reports/consumption'>;

export type Grouping = Exclude<
  keyof ConsumptionReport['rows'][number],
  keyof ConsumptionReport['total']
>;

interface TimeRange {
  /** Inclusive. */
  from?: TimeInput;
  /** Exclusive. */
  to?: TimeInput;
}

export type ConsumptionQuery = With<
  Omit<QueryOf<'GET /v1/reports/consumption'>, 'format'>,
  TimeRange & { groupBy?: readonly Grouping[] }
>;

export type RequestsQuery = With<Omit<QueryOf<'GET /v1/reports/requests'>, 'format'>, TimeRange>;

export type RequestsReport = ResponseOf<'GET /v1/reports/requests'>;

export type RequestRecord = With<BodyOf<'POST /v1/requests'>[number], { time?: TimeInput }>;

export class Reports {
  constructor(private readonly transport: Transport) {}

  async consumption(query?: ConsumptionQuery): Promise<ConsumptionReport> {
    return this.read('consumption', query, 'json');
  }

  async consumptionCsv(query?: ConsumptionQuery): Promise<string> {
    return this.read('consumption', { ...query, format: 'csv' }, 'text');
  }

  async requests(query?: RequestsQuery): Promise<RequestsReport> {
    return this.read('requests', query, 'json');
  }

  async requestsCsv(query?: RequestsQuery): Promise<string> {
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
