import { setTimeout as sleep } from 'node:timers/promises';
import { RespondsTo } from '@meterbook/bus';
import { LEDGER, type RequestOf, type ResponseOf } from '@meterbook/contracts';
import { type Time, timeAt } from '@meterbook/credits';
import { EventStore } from '@meterbook/event-store';
import { Clock } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { Relay } from '../relay/relay';
import { Router } from '../replicas/router';
import { BalanceProjection } from './balance-projection';
import { DueTimer } from './due-timer';
import { Snapshots } from './snapshots';

type ApplyDue = typeof LEDGER.applyDue;

const MAX_WAIT_MS = 10_000;
const POLL_MS = 20;

/** Makes the past final: a renewal or an expiry is dated when it fell due, however late it is applied. */
@Controller()
export class DueController {
  constructor(
    private readonly router: Router,
    private readonly relay: Relay,
    private readonly projection: BalanceProjection,
    private readonly snapshots: Snapshots,
    private readonly timer: DueTimer,
    private readonly store: EventStore,
    private readonly clock: Clock,
  ) {}

  @RespondsTo(LEDGER.applyDue)
  async applyDue({ before, account }: RequestOf<ApplyDue>): Promise<ResponseOf<ApplyDue>> {
    const deadline = Date.now() + MAX_WAIT_MS;
    const now = this.clock.now();
    const isPast = Date.parse(before) <= now;
    const until = timeAt(Math.min(Date.parse(before) - 1, now));
    const isApplied = await (account === undefined
      ? this.applyToAll(until, deadline)
      : this.applyToOne(account));
    return { head: await this.store.head(), isFinal: isPast && isApplied };
  }

  private async applyToOne(account: string): Promise<boolean> {
    return (await this.router.read([account])).every((result) => 'answer' in result);
  }

  /**
   * The timer finds idle accounts by their snapshots, which are written behind the log. So it has
   * found them all only when the snapshots have caught up with every batch that began earlier.
   */
  private async applyToAll(until: Time, deadline: number): Promise<boolean> {
    if (!(await this.router.finishRunning())) return false;
    const head = await this.store.head();
    const isNoted = (): boolean => this.projection.hasNoted(head);
    const isNoneDue = async (): Promise<boolean> =>
      (await this.snapshots.due(until, [], 1)).length === 0;
    return (
      (await waitFor(isNoted, this.relay, deadline)) &&
      (await this.projection.flush(deadline)) &&
      waitFor(isNoneDue, this.timer, deadline)
    );
  }
}

async function waitFor(
  isMet: () => boolean | Promise<boolean>,
  worker: { wake(): void },
  deadline: number,
): Promise<boolean> {
  while (!(await isMet())) {
    if (Date.now() >= deadline) return false;
    worker.wake();
    await sleep(POLL_MS);
  }
  return true;
}
