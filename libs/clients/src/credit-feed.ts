import { type Bus, textOf } from '@meterbook/bus';
import {
  type CreditPage,
  CREDITS_STREAM,
  LEDGER,
  type LogCursor,
  type PublishedEvent,
  type ServiceName,
} from '@meterbook/contracts';
import type { AccountEvent, EventType } from '@meterbook/credits';
import { inSpan, type Logger, Loop, Reading } from '@meterbook/runtime';
import type { Msg, Subscription } from '@nats-io/transport-node';
import type { LedgerClient } from './ledger-client';

const IDLE_POLL_MS = 1_000;
const MAX_WAITING_BYTES = 8 * 1024 * 1024;

const lag = new Reading('meterbook_projection_lag_events', 'Credit events not yet applied', [
  'component',
]);

/** Something built from the credit events, which keeps its cursor beside what it writes. */
export interface Projection {
  /** If given, a published page with none of these types is applied as an empty one, unparsed. */
  readonly wantedTypes?: readonly EventType[];
  /** A page that has this text in its JSON is parsed too, whatever its types. */
  readonly wantedText?: string;
  readCursor(): Promise<LogCursor>;
  /**
   * In one transaction, moves the cursor from `after` to `cursor` and applies the events. If the
   * cursor is not at `after`, because another replica was quicker, it does nothing and returns false.
   */
  apply(
    events: AccountEvent[],
    after: LogCursor,
    cursor: LogCursor,
    published: PublishedEvent[],
  ): Promise<boolean>;
}

/**
 * Gives a projection every credit event, once and in order. Published pages are only a shortcut:
 * at the start, after a gap and when idle, it asks the ledger for the log from its cursor.
 */
export class CreditFeed {
  private readonly loop: Loop;
  private subscription?: Subscription;
  private waiting: Msg[] = [];
  private waitingBytes = 0;
  private cursor?: LogCursor;
  private stopMeasuring?: () => void;

  constructor(
    private readonly service: ServiceName,
    private readonly projection: Projection,
    private readonly bus: Bus,
    private readonly ledger: LedgerClient,
    logger: Logger,
    /** Replicas share the pages of one name, so a service's second projection needs its own. */
    private readonly name: string = service,
  ) {
    const step = (): Promise<boolean> => this.advance();
    this.loop = new Loop({ task: 'follow the credit events', logger, pauseMs: IDLE_POLL_MS, step });
  }

  start(): void {
    this.subscription = this.bus.connection.subscribe(CREDITS_STREAM.subjects, {
      queue: this.name,
      callback: (error, message) => {
        if (!error) this.receive(message);
      },
    });
    this.stopMeasuring = lag.follow(() => this.countBehind(), { component: this.name });
    this.loop.start();
  }

  /** Looks for new events now, for a reader who is waiting on one. */
  wake(): void {
    this.loop.wake();
  }

  async stop(): Promise<void> {
    this.subscription?.unsubscribe();
    this.stopMeasuring?.();
    await this.loop.stop();
  }

  private receive(message: Msg): void {
    // A page that is dropped leaves a gap, which the ledger fills.
    if (this.waitingBytes < MAX_WAITING_BYTES) {
      this.waiting.push(message);
      this.waitingBytes += message.data.length;
    }
    this.loop.wake();
  }

  private async advance(): Promise<boolean> {
    const known = this.cursor;
    this.cursor = undefined;
    const published = this.takePublished(known);
    const page = published ?? (await this.askLedger());
    if (page.cursor !== page.after && !(await this.apply(page))) return true;

    this.cursor = page.cursor;
    return !published && page.cursor !== page.after;
  }

  /** All waiting pages that continue the cursor, as one, so that a busy projection writes less. */
  private takePublished(after: LogCursor | undefined): CreditPage | undefined {
    const messages = this.waiting.splice(0);
    this.waitingBytes = 0;
    if (after === undefined) return undefined;

    const page: CreditPage = { after, cursor: after, events: [] };
    for (const { headers, data } of messages) {
      const start = headers?.get(CREDITS_STREAM.afterHeader) ?? '';
      const end = headers?.get(CREDITS_STREAM.cursorHeader) ?? '';
      if (end <= page.cursor) continue;
      if (start > page.cursor) {
        this.loop.wake();
        break;
      }
      const isWanted = this.wants(headers?.get(CREDITS_STREAM.typesHeader), data);
      const events = isWanted ? (JSON.parse(textOf(data)) as PublishedEvent[]) : [];
      page.events.push(...events.filter(({ cursor }) => cursor > page.cursor));
      page.cursor = end;
    }
    return page.cursor === after ? undefined : page;
  }

  private wants(types: string | undefined, data: Uint8Array): boolean {
    const { wantedTypes, wantedText } = this.projection;
    if (!wantedTypes || !types || wantedTypes.some((type) => types.includes(type))) return true;
    return (
      wantedText !== undefined &&
      Buffer.from(data.buffer, data.byteOffset, data.byteLength).includes(wantedText)
    );
  }

  private async askLedger(): Promise<CreditPage> {
    return this.ledger.request(LEDGER.readLog, { after: await this.projection.readCursor() });
  }

  private async countBehind(): Promise<number> {
    return this.ledger.request(LEDGER.countAfter, { after: await this.projection.readCursor() });
  }

  private apply({ events, after, cursor }: CreditPage): Promise<boolean> {
    const span = { service: this.service, causes: events.map(({ traceparent }) => traceparent) };
    const facts = events.map(({ data }) => data);
    return inSpan(`${this.name} project`, span, () =>
      this.projection.apply(facts, after, cursor, events),
    );
  }
}
