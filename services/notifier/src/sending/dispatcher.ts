import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { counter, Logger, Loop, Settings } from '@meterbook/runtime';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { DeliveryQueue, type DueDelivery, type Lease } from '../deliveries/delivery-queue';
import { isGuarded } from './address-guard';
import { isSuccess, RESPONSE_TIMEOUT_MS, send } from './send';

const POLL_MS = 500;
const MAX_WEBHOOKS_AT_ONCE = 1_000;
const MAX_LEASES_PER_QUERY = 100;
const STOP_GRACE_MS = 1_000;

const attempts = counter('meterbook_webhook_attempts_total', 'Attempts to deliver a webhook', [
  'outcome',
]);
const givenUp = counter('meterbook_webhooks_given_up_total', 'Deliveries that failed for 72 hours');

/**
 * Sends due deliveries. The loop never waits for a receiver, so one that hangs delays only its own
 * webhook.
 */
@Injectable()
export class Dispatcher implements OnModuleInit, OnModuleDestroy {
  private readonly loop: Loop;
  private readonly serving = new Set<Promise<void>>();
  private readonly stopping = new AbortController();

  constructor(
    private readonly queue: DeliveryQueue,
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {
    const step = (): Promise<boolean> => this.dispatch();
    this.loop = new Loop({ task: 'send webhooks', logger, pauseMs: POLL_MS, step });
    setMaxListeners(Infinity, this.stopping.signal);
  }

  onModuleInit(): void {
    this.loop.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.loop.stop();
    const timer = setTimeout(() => this.stopping.abort(), STOP_GRACE_MS);
    await Promise.all(this.serving);
    clearTimeout(timer);
  }

  wake(): void {
    this.loop.wake();
  }

  private async dispatch(): Promise<boolean> {
    const room = Math.min(MAX_WEBHOOKS_AT_ONCE - this.serving.size, MAX_LEASES_PER_QUERY);
    const leases = await this.queue.lease(room);
    for (const lease of leases) {
      const work = this.serve(lease).finally(() => {
        this.serving.delete(work);
        this.wake();
      });
      this.serving.add(work);
    }
    return leases.length === MAX_LEASES_PER_QUERY;
  }

  private async serve(lease: Lease): Promise<void> {
    const { webhook, deliveries } = lease;
    const retryUntil = Date.now() + RESPONSE_TIMEOUT_MS;
    const attempting = deliveries.map((each) => this.attempt(lease, each));
    try {
      if ((await Promise.all(attempting)).includes(true)) await this.giveUpOverdue(lease);
    } catch (error) {
      this.logger.warn('Cannot record an attempt; it will be made again', { webhook, error });
      await Promise.allSettled([...attempting, sleep(POLL_MS)]);
    }
    await this.release(webhook, retryUntil);
  }

  /**
   * If a short outage of PostgreSQL left the lease in place, the webhook would wait until it ran out.
   * The retries end well before then, so that they cannot release another replica's lease.
   */
  private async release(webhook: string, retryUntil: number): Promise<void> {
    do {
      try {
        await this.queue.release(webhook);
        return;
      } catch {
        await sleep(POLL_MS);
      }
    } while (Date.now() < retryUntil && !this.stopping.signal.aborted);
  }

  /** Returns whether the receiver failed. */
  private async attempt(lease: Lease, delivery: DueDelivery): Promise<boolean> {
    const { signal } = this.stopping;
    const receiver = { ...lease, isGuarded: isGuarded(lease, this.settings) };
    const attempt = await send(receiver, delivery, signal);
    // An attempt that our stop cuts short stays due, for another replica or the next start.
    if (signal.aborted && attempt.status === null) return false;

    attempts.inc({ outcome: isSuccess(attempt) ? 'succeeded' : 'failed' });
    await this.queue.record(delivery, attempt);
    return !isSuccess(attempt);
  }

  private async giveUpOverdue(lease: Lease): Promise<void> {
    const deliveries = await this.queue.giveUpOverdue(lease);
    if (deliveries === 0) return;
    givenUp.inc(deliveries);
    this.logger.warn('Gave up deliveries after 72 hours', { webhook: lease.webhook, deliveries });
  }
}
