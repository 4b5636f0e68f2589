import { Batcher, Bus, cutBySize, RawJson } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import {
  type LedgerCommand,
  readUsageEvent,
  type ReceivedEvent,
  USAGE_QUEUE,
} from '@meterbook/contracts';
import { isRefused, type Refusal, type Refused, refuseField } from '@meterbook/credits';
import { Clock, currentTraceparent, inSpan } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { ApiError } from '../../edge/http/api-error';
import type { Queued, UsageResult } from './schemas';

const MAX_LISTS_WAITING = 10_000;

/** Some events, joined by commas, and the trace of the call that brought them. */
interface List {
  json: string;
  traceparent?: string;
}

@Injectable()
export class UsageIntake {
  /** JetStream syncs once for a whole message. */
  private readonly publisher: Batcher<List, unknown>;

  constructor(
    private readonly ledger: LedgerClient,
    private readonly clock: Clock,
    bus: Bus,
  ) {
    this.publisher = new Batcher({
      send: (lists) => publish(bus, lists).then(() => lists),
      cut: (waiting) => cutBySize(waiting, ({ item }) => item.json),
      capacity: MAX_LISTS_WAITING,
    });
  }

  /** Resolves once JetStream has the events. Malformed ones go too, to become dead letters. */
  async queue(events: ReceivedEvent[]): Promise<Queued> {
    const now = this.clock.now();
    const refusals = events.flatMap((event, index) => {
      const command = readUsageEvent(event, now);
      return isRefused(command) ? [{ index, ...command.refusal }] : [];
    });
    const rejected = refusals.map(({ index, code, message }) => ({ index, code, message }));
    const [first] = refusals;
    if (first && refusals.length === events.length) {
      throw ApiError.refusing({ ...first, details: { ...first.details, rejected } });
    }

    const lists = cutBySize(events, ({ json }) => json).map((run) => run.map(({ json }) => json));
    const traceparent = currentTraceparent();
    await Promise.all(
      lists.map((list) => this.publisher.submit({ json: list.join(','), traceparent })),
    );
    return { accepted: events.length - rejected.length, rejected };
  }

  /** Resolves after the ledger's commit. The caller hears of each rejection, so none is kept. */
  charge(events: ReceivedEvent[], { asHistory = false } = {}): Promise<UsageResult[]> {
    const now = this.clock.now();
    return Promise.all(
      events.map(async (event) => {
        const id = event.id ?? (Object(event.value) as { id?: unknown }).id;
        const read = readUsageEvent(event, now);
        const command = asHistory && !isRefused(read) ? toHistory(read) : read;
        const outcome = isRefused(command)
          ? command
          : await this.ledger.execute<'recordUsage' | 'recordHistory'>(command);
        const result = isRefused(outcome) ? rejection(outcome.refusal) : outcome.answer;
        return { id: typeof id === 'string' ? id : null, ...result };
      }),
    );
  }
}

function publish(bus: Bus, lists: List[]): Promise<void> {
  const { subject } = USAGE_QUEUE;
  const span = { service: 'gateway', causes: lists.map(({ traceparent }) => traceparent) };
  const message = RawJson.list(lists.map(({ json }) => json));
  return inSpan(`publish ${subject}`, span, () => bus.store(subject, message));
}

/** It keeps the event's key, so an event is history or a charge, and never both. */
function toHistory(usage: LedgerCommand<'recordUsage'>): LedgerCommand<'recordHistory'> | Refused {
  const { hold, ...command } = usage.command;
  if (hold !== undefined) return refuseField('data.hold', 'cannot be captured by history');
  return { ...usage, command: { ...command, type: 'recordHistory' } };
}

function rejection({ code, message }: Refusal): Omit<UsageResult, 'id'> {
  return { status: 'rejected', code, message };
}
