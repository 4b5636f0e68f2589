import type { ErrorCode } from '../errors';
import type { Transport } from '../transport/transport';
import type { BodyOf, ResponseOf, With } from './routes';

type CloudEvent = Extract<BodyOf<'POST /v1/events'>, { specversion: string }>;
type Responses = ResponseOf<'POST /v1/events'>;

/**
 * A CloudEvent for work that is done. Its `type` is the operation and its `subject` is the account.
 * Its `source` and `id` make it safe to send twice.
 */
export type UsageEvent = With<
  Omit<CloudEvent, 'datacontenttype' | 'data_base64'>,
  { time?: string; data?: NonNullable<CloudEvent['data']> }
>;

/** `id` is `null` for an event that has none. */
export type UsageResult = With<
  Extract<Responses, { results: unknown }>['results'][number],
  { code?: ErrorCode }
>;

export type Acceptance = Extract<Responses, { accepted: number }>;

/** Lists of up to 1,000 events and 1 MiB. A publisher makes such lists from single events. */
export class Usage {
  constructor(private readonly transport: Transport) {}

  /** Returns once the events are queued on disk. The ledger charges them soon after. */
  async send(events: readonly UsageEvent[]): Promise<Acceptance> {
    return this.transport.repeatable({ method: 'POST', path: '/v1/events', body: events });
  }

  /** Returns after the ledger's commit, with each event's outcome in order. */
  async charge(events: readonly UsageEvent[]): Promise<UsageResult[]> {
    const { results } = await this.transport.repeatable<{ results: UsageResult[] }>({
      method: 'POST',
      path: '/v1/events',
      query: { wait: true },
      body: events,
    });
    return results;
  }

  /** Puts past usage in the reports, priced, and leaves balances alone. */
  async importHistory(events: readonly UsageEvent[]): Promise<UsageResult[]> {
    const call = { method: 'POST', path: '/v1/imports/history', body: events } as const;
    return (await this.transport.repeatable<{ results: UsageResult[] }>(call)).results;
  }

  /** Returns the event that was charged under each name, or `null`. It charges nothing. */
  async lookUp(
    events: BodyOf<'POST /v1/events/lookup'>['events'],
  ): Promise<ResponseOf<'POST /v1/events/lookup'>['results']> {
    const { results } = await this.transport.repeatable<ResponseOf<'POST /v1/events/lookup'>>({
      method: 'POST',
      path: '/v1/events/lookup',
      body: { events },
    });
    return results;
  }
}
