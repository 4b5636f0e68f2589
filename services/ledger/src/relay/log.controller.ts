import { RawJson, RespondsTo } from '@meterbook/bus';
import { LEDGER, type LogCursor, type RequestOf } from '@meterbook/contracts';
import type { ChargeEvent } from '@meterbook/credits';
import { EventStore } from '@meterbook/event-store';
import { Controller } from '@nestjs/common';
import { deserialise, EVENTS_PER_READ } from '../accounts/stream';
import { Publications } from './publications';

const MAX_COUNT = 10_000;

/** Serves the log to a projection whose cursor is not where the next published page starts. */
@Controller()
export class LogController {
  constructor(
    private readonly store: EventStore,
    private readonly publications: Publications,
  ) {}

  @RespondsTo(LEDGER.readLog)
  async readLog({ after }: { after: LogCursor }): Promise<RawJson> {
    const { events, cursor } = await this.store.readLog(after, EVENTS_PER_READ);
    const list = RawJson.list(events.map((event) => this.publications.of(event).json));
    return new RawJson(`${JSON.stringify({ after, cursor }).slice(0, -1)},"events":${list.text}}`);
  }

  @RespondsTo(LEDGER.logHead)
  logHead(): Promise<LogCursor> {
    return this.store.head();
  }

  @RespondsTo(LEDGER.countAfter)
  countAfter({ after }: { after: LogCursor }): Promise<number> {
    return this.store.countAfter(after, MAX_COUNT);
  }

  @RespondsTo(LEDGER.readCountsBefore)
  async readCountsBefore(
    charges: RequestOf<typeof LEDGER.readCountsBefore>,
  ): Promise<(number | null)[]> {
    const found = await this.store.find(
      charges.map(({ account, version }) => ({ stream: account, version })),
    );
    return found.map((event) => (event && (deserialise(event) as ChargeEvent).countBefore) ?? null);
  }
}
