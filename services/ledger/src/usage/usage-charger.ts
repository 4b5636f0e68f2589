import { readUsageEvent, type ReceivedEvent } from '@meterbook/contracts';
import { isRefused } from '@meterbook/credits';
import { counter, currentTraceparent, traceparentOf, Unavailable } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { Writer } from '../writing/writer';
import { DeadLetters, type Rejection } from './dead-letters';

// Shorter than JetStream's wait for an acknowledgement, so that a message is not in here twice.
const TIMEOUT_MS = 8_000;

const handled = counter('meterbook_usage_events_total', 'Queued usage events, by fate', ['status']);

type ArrivedEvent = ReceivedEvent & { arrivedAt: number };

export type UsageOutcome =
  | { status: 'charged' | 'duplicate' }
  | { status: 'rejected'; code: string; message: string }
  | { status: 'postponed'; message: string };

@Injectable()
export class UsageCharger {
  constructor(
    private readonly writer: Writer,
    private readonly deadLetters: DeadLetters,
  ) {}

  /**
   * Charges each event on its own merits. An outage postpones one, and never rejects it. `judgedAt`
   * says whether an event is too far ahead.
   */
  async charge(events: readonly ArrivedEvent[], judgedAt: number): Promise<UsageOutcome[]> {
    const deadline = Date.now() + TIMEOUT_MS;
    const traceparent = currentTraceparent();
    const results = events.map((event) => {
      const command = readUsageEvent(event, event.arrivedAt, judgedAt);
      if (isRefused(command)) return Promise.resolve(command);
      command.traceparent = traceparentOf(event.value) ?? traceparent;
      return this.writer.submit(command, deadline);
    });

    const fates = (await Promise.all(results)).map((result): UsageOutcome => {
      if ('answer' in result) return result.answer as UsageOutcome;
      if ('outage' in result) return { status: 'postponed', message: result.outage };
      const { code, message } =
        'fault' in result ? { code: 'INTERNAL_ERROR', message: result.fault } : result.refusal;
      return { status: 'rejected', code, message };
    });
    count(fates);
    return fates;
  }

  /** Keeps the rejected events as dead letters, and then throws if any event was postponed. */
  async conclude(events: readonly ArrivedEvent[], fates: readonly UsageOutcome[]): Promise<void> {
    const rejections = events.flatMap((event, index): Rejection[] => {
      const fate = fates[index];
      return fate?.status === 'rejected' ? [{ ...event, ...fate }] : [];
    });
    await this.deadLetters.keep(rejections);
    const postponed = fates.find((fate) => fate.status === 'postponed');
    if (postponed) throw new Unavailable(postponed.message);
  }
}

function count(fates: readonly UsageOutcome[]): void {
  const counts = new Map<string, number>();
  for (const { status } of fates) counts.set(status, (counts.get(status) ?? 0) + 1);
  for (const [status, total] of counts) handled.inc({ status }, total);
}
