import { RawJson, RespondsTo } from '@meterbook/bus';
import { sliceOf } from '@meterbook/clients';
import { LEDGER, type LogCursor, type RequestOf } from '@meterbook/contracts';
import { EventStore } from '@meterbook/event-store';
import { Controller } from '@nestjs/common';
import { EVENTS_PER_READ } from '../accounts/stream';
import { Publications } from './publications';

const MAX_COUNT = 10_000;

/** Serves the log to a projection whose cursor is not where the next announced page starts. */
@Controller()
export class LogController {
  constructor(
    private readonly store: EventStore,
    private readonly publications: Publications,
  ) {}

  @RespondsTo(LEDGER.readLog)
  async readLog({ after, slices }: RequestOf<typeof LEDGER.readLog>): Promise<RawJson> {
    const { events, cursor } = await this.store.readLog(after, EVENTS_PER_READ);
    const wanted = events.filter(({ stream }) => slices?.includes(sliceOf(stream)) ?? true);
    const list = RawJson.list(wanted.map((event) => this.publications.of(event).json));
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

  @RespondsTo(LEDGER.readEvents)
  async readEvents(wanted: RequestOf<typeof LEDGER.readEvents>): Promise<RawJson> {
    const found = await this.store.find(
      wanted.map(({ account, version }) => ({ stream: account, version })),
    );
    return RawJson.list(found.map((event) => event?.body ?? 'null'));
  }
}
