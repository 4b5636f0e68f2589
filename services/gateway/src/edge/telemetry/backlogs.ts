import { Bus } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import { LEDGER, USAGE_QUEUE } from '@meterbook/contracts';
import { Reading } from '@meterbook/runtime';
import type { StreamInfo } from '@nats-io/jetstream';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';

const messages = new Reading('meterbook_usage_backlog_messages', 'Usage messages not yet charged');
const age = new Reading('meterbook_usage_backlog_age_seconds', 'How long the oldest has waited');
const fullness = new Reading('meterbook_usage_backlog_ratio', 'How full the usage stream is');
const outbox = new Reading('meterbook_outbox_events', "Captures that wait in the proxy's outbox");
const deadLetters = new Reading('meterbook_dead_letters', 'Rejected usage events that are kept');

/** Measures what waits for the ledger. The gateway does, so that it works while no ledger is up. */
@Injectable()
export class Backlogs implements OnModuleInit, OnModuleDestroy {
  /** Counts the captures in the proxy's outbox. The proxy's module sets it, since it owns the outbox. */
  countOutbox = (): Promise<number> => Promise.resolve(0);
  private stops: (() => void)[] = [];

  constructor(
    private readonly bus: Bus,
    private readonly ledger: LedgerClient,
  ) {}

  onModuleInit(): void {
    this.stops = [
      messages.follow(async () => (await this.describeUsage()).state.messages),
      age.follow(async () => secondsOfOldest(await this.describeUsage())),
      fullness.follow(async () => fullnessOf(await this.describeUsage())),
      outbox.follow(() => this.countOutbox()),
      deadLetters.follow(() => this.ledger.request(LEDGER.countDeadLetters, null)),
    ];
  }

  onModuleDestroy(): void {
    for (const stop of this.stops) stop();
  }

  private async describeUsage(): Promise<StreamInfo> {
    const { streams } = await this.bus.jetStream.jetstreamManager(false);
    return streams.info(USAGE_QUEUE.stream);
  }
}

function secondsOfOldest({ state }: StreamInfo): number {
  return state.messages === 0 ? 0 : Math.max(Date.now() - Date.parse(state.first_ts), 0) / 1_000;
}

/** An operator may have given the stream another limit, or none. */
function fullnessOf({ state, config }: StreamInfo): number {
  return config.max_bytes > 0 ? state.bytes / config.max_bytes : 0;
}
