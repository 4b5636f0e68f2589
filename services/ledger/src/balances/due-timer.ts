import { Clock, Logger, Loop, Unavailable } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Router } from '../replicas/router';
import { BalanceProjection } from './balance-projection';
import { Snapshots } from './snapshots';

const POLL_MS = 500;
const FIRST_SLICE_ACCOUNTS = 1;
const MAX_SLICE_ACCOUNTS = 250;
const SLICE_EVENTS = 1_000;
const SKIP_BROKEN_MS = 600_000;

/**
 * Applies due renewals and expiries to idle accounts, which it finds through an index on the
 * snapshots. After a long stop an account may have hundreds of periods to catch up on, and commands
 * wait behind that work. So each slice of accounts is sized by the events that the last one made.
 */
@Injectable()
export class DueTimer {
  private readonly loop: Loop;
  /**
   * An unreadable account stays due. It is skipped for a while, or such accounts could fill every
   * batch.
   */
  private readonly broken = new LRUCache<string, true>({ max: 10_000, ttl: SKIP_BROKEN_MS });
  private sliceAccounts = FIRST_SLICE_ACCOUNTS;

  constructor(
    private readonly snapshots: Snapshots,
    private readonly projection: BalanceProjection,
    private readonly router: Router,
    private readonly clock: Clock,
    logger: Logger,
  ) {
    const step = (): Promise<boolean> => this.applyDue();
    this.loop = new Loop({ task: 'apply what is due', logger, pauseMs: POLL_MS, step });
  }

  start(): void {
    this.loop.start();
  }

  wake(): void {
    this.loop.wake();
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  private async applyDue(): Promise<boolean> {
    const skipped = [...this.broken.keys()];
    const wanted = this.sliceAccounts;
    this.sliceAccounts = FIRST_SLICE_ACCOUNTS;
    const due = await this.snapshots.due(this.clock.nowAsText(), skipped, wanted);
    if (due.length === 0) return false;

    const ids = due.map(({ account }) => account);
    (await this.router.read(ids)).forEach((result, index) => {
      if ('outage' in result) throw new Unavailable(result.outage);
      if (!('answer' in result)) this.broken.set(ids[index] as string, true);
    });
    const versions = await this.projection.write(ids);
    if (due.length < wanted) return false;

    const made = due.reduce(
      (sum, { version }, index) => sum + Math.max((versions[index] ?? 0) - version, 0),
      0,
    );

    const fitting = Math.ceil((SLICE_EVENTS * due.length) / Math.max(made, 1));
    this.sliceAccounts = Math.min(fitting, MAX_SLICE_ACCOUNTS);
    return true;
  }
}
