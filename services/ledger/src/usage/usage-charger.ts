import { Deferred } from '@meterbook/bus';
import {
  jsonOfEvent,
  type LedgerCommand,
  type LedgerResult,
  readUsageEvent,
  type ReceivedEvent,
} from '@meterbook/contracts';
import { isRefused } from '@meterbook/credits';
import { counter, currentTraceparent, traceparentOf, Unavailable } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { OWNER_SILENT, Router } from '../replicas/router';
import { DeadLetters, type Rejection } from './dead-letters';

// Shorter than JetStream's wait for an acknowledgement, so that a message is not redelivered while
// it is still being charged.
const TIMEOUT_MS = 8_000;

const handled = counter('meterbook_usage_events_total', 'Queued usage events, by outcome', [
  'status',
]);

type ArrivedEvent = ReceivedEvent & { arrivedAt: number };

export type UsageOutcome =
  | { status: 'charged' | 'duplicate' }
  | { status: 'rejected'; code: string; message: string }
  | { status: 'postponed'; message: string };

@Injectable()
export class UsageCharger {
  constructor(
    private readonly router: Router,
    private readonly deadLetters: DeadLetters,
  ) {}

  /**
   * Charges each event independently. An outage postpones an event and never rejects it. An event's
   * time is checked against `judgedAt`, to reject one that is too far in the future.
   */
  async charge(events: readonly ArrivedEvent[], judgedAt: number): Promise<UsageOutcome[]> {
    const deadline = Date.now() + TIMEOUT_MS;
    const traceparent = currentTraceparent();
    const commands: LedgerCommand[] = [];
    const refusals = events.map((event) => {
      const command = readUsageEvent(event, event.arrivedAt, judgedAt);
      if (isRefused(command)) return command;
      command.traceparent = traceparentOf(event.value) ?? traceparent;
      commands.push(command);
      return undefined;
    });

    const results = await this.router.executeUsage(commands, deadline);
    let next = 0;
    const outcomes = refusals.map((refusal) =>
      outcomeOf(refusal ?? (results[next++] as LedgerResult)),
    );
    count(outcomes);
    return outcomes;
  }

  /** Keeps the rejected events as dead letters, and then throws if any event was postponed. */
  async conclude(
    events: readonly ArrivedEvent[],
    outcomes: readonly UsageOutcome[],
  ): Promise<void> {
    const rejections = events.flatMap((event, index): Rejection[] => {
      const outcome = outcomes[index];
      if (outcome?.status !== 'rejected') return [];
      return [{ ...outcome, json: jsonOfEvent(event), arrivedAt: event.arrivedAt }];
    });
    await this.deadLetters.keep(rejections);
    const postponed = outcomes.find((outcome) => outcome.status === 'postponed');
    if (!postponed) return;
    const { message } = postponed;
    throw message === OWNER_SILENT.outage ? new Deferred(message) : new Unavailable(message);
  }
}

function outcomeOf(result: LedgerResult): UsageOutcome {
  if ('answer' in result) return result.answer as UsageOutcome;
  if ('outage' in result) return { status: 'postponed', message: result.outage };
  const { code, message } =
    'fault' in result ? { code: 'INTERNAL_ERROR', message: result.fault } : result.refusal;
  return { status: 'rejected', code, message };
}

function count(outcomes: readonly UsageOutcome[]): void {
  const counts = new Map<string, number>();
  for (const { status } of outcomes) counts.set(status, (counts.get(status) ?? 0) + 1);
  for (const [status, total] of counts) handled.inc({ status }, total);
}
