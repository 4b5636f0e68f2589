import { REQUEST_TIMEOUT_MS } from '@meterbook/contracts';
import { Clock, Logger, Loop, Unavailable } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Writer } from '../writing/writer';
import { BalanceProjection } from './balance-projection';
import { Snapshots } from './snapshots';

const POLL_MS = 500;
const ACCOUNTS_PER_BATCH = 250;
const SKIP_BROKEN_MS = 600_000;

/**
 * Applies due renewals and expiries to idle accounts, which it finds through an index on the
 * snapshots.
 */
@Injectable()
export class DueTimer {
  private readonly loop: Loop;
  /**
   * An unreadable account stays due. It is skipped for a while, or such accounts could fill every
   * batch.
   */
  private readonly broken = new LRUCache<string, true>({ max: 10_000, ttl: SKIP_BROKEN_MS });

  constructor(
    private readonly snapshots: Snapshots,
    private readonly projection: BalanceProjection,
    private readonly writer: Writer,
    private readonly clock: Clock,
    logger: Logger,
  ) {
    const turn = (): Promise<boolean> => this.applyDue();
    this.loop = new Loop({ task: 'apply what is due', logger, restMs: POLL_MS, turn });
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
    const due = await this.snapshots.due(this.clock.nowAsText(), skipped, ACCOUNTS_PER_BATCH);
    if (due.length === 0) return false;

    await Promise.all(due.map((account) => this.read(account)));
    await this.projection.write(due);
    return due.length === ACCOUNTS_PER_BATCH;
  }

  /** The ledger applies whatever is due before any command, so a read is enough. */
  private async read(account: string): Promise<void> {
    const request = { account, command: { type: 'readAccount' } } as const;
    const result = await this.writer.submit(request, Date.now() + REQUEST_TIMEOUT_MS);
    if ('outage' in result) throw new Unavailable(result.outage);
    if (!('answer' in result)) this.broken.set(account, true);
  }
}
