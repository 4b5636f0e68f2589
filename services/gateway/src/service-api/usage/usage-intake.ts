import { Batcher, Bus, cutBySize, RawJson } from '@meterbook/bus';
import { outcomeOf } from '@meterbook/clients';
import {
  jsonOfEvent,
  type LedgerCommand,
  MAX_MESSAGE_BYTES,
  readUsageEvent,
  type ReceivedEvent,
  USAGE_QUEUE,
} from '@meterbook/contracts';
import { isRefused, type Refusal, type Refused, refuseField } from '@meterbook/credits';
import { Clock, currentTraceparent, inSpan } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { ApiError } from '../../edge/http/api-error';
import { Ledger } from '../../edge/ledger';
import type { UsageList } from './cloud-events';
import type { Queued, UsageResult } from './schemas';

const MAX_RUNS_WAITING = 10_000;

/** Some events, joined by commas, and the trace of the call that brought them. */
interface Run {
  json: string;
  traceparent?: string;
}

@Injectable()
export class UsageIntake {
  /** JetStream syncs once for a whole message. */
  private readonly publisher: Batcher<Run, unknown>;

  constructor(
    private readonly ledger: Ledger,
    private readonly clock: Clock,
    bus: Bus,
  ) {
    this.publisher = new Batcher({
      send: (runs) => publish(bus, runs).then(() => runs),
      cut: (waiting) => cutBySize(waiting, ({ item }) => item.json),
      capacity: MAX_RUNS_WAITING,
    });
  }

  /** Resolves once JetStream has the events. Malformed ones go too, to become dead letters. */
  async queue(list: UsageList): Promise<Queued> {
    const { events } = list;
    const now = this.clock.now();
    const refusals: (Refusal & { index: number })[] = [];
    events.forEach((event, index) => {
      const command = readUsageEvent(event, now);
      if (isRefused(command)) refusals.push({ index, ...command.refusal });
    });
    const rejected = refusals.map(({ index, code, message }) => ({ index, code, message }));
    const [first] = refusals;
    if (first && refusals.length === events.length) {
      throw ApiError.refusing({ ...first, details: { ...first.details, rejected } });
    }

    const traceparent = currentTraceparent();
    await Promise.all(runsOf(list).map((json) => this.publisher.submit({ json, traceparent })));
    return { accepted: events.length - rejected.length, rejected };
  }

  /** Resolves after the ledger's commit. The caller hears of each rejection, so none is kept. */
  async charge({ events }: UsageList, { asHistory = false } = {}): Promise<UsageResult[]> {
    const now = this.clock.now();
    const commands = events.map((event) => {
      const command = readUsageEvent(event, now);
      return asHistory && !isRefused(command) ? toHistory(command) : command;
    });
    const results = await this.ledger.executeAll<'recordUsage' | 'recordHistory'>(commands);
    return results.map(outcomeOf).map((outcome, index) => ({
      id: idOf(events[index]),
      ...(isRefused(outcome) ? rejection(outcome.refusal) : outcome.answer),
    }));
  }
}

/** The events joined by commas, in runs that each fit a message. As a rule that is the request's own text. */
function runsOf({ events, json }: UsageList): string[] {
  if (json !== undefined && Buffer.byteLength(json) < MAX_MESSAGE_BYTES) return [json];
  return cutBySize(events.map(jsonOfEvent), (each) => each).map((run) => run.join(','));
}

function publish(bus: Bus, runs: Run[]): Promise<void> {
  const { subject } = USAGE_QUEUE;
  const span = { service: 'gateway', causes: runs.map(({ traceparent }) => traceparent) };
  const message = RawJson.list(runs.map(({ json }) => json));
  return inSpan(`publish ${subject}`, span, () => bus.store(subject, message));
}

/** It keeps the event's key, so an event is history or a charge, and never both. */
function toHistory(usage: LedgerCommand<'recordUsage'>): LedgerCommand<'recordHistory'> | Refused {
  const { hold, ...command } = usage.command;
  if (hold !== undefined) return refuseField('data.hold', 'cannot be captured by history');
  return { ...usage, command: { ...command, type: 'recordHistory' } };
}

function idOf(event: ReceivedEvent | undefined): string | null {
  const id = event?.id ?? (Object(event?.value) as { id?: unknown }).id;
  return typeof id === 'string' ? id : null;
}

function rejection({ code, message }: Refusal): Omit<UsageResult, 'id'> {
  return { status: 'rejected', code, message };
}
