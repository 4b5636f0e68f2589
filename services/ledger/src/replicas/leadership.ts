import { Bus, Health, Transport } from '@meterbook/bus';
import { LEDGER_MAP_CHANGED, LEDGER_MAP_TTL_MS } from '@meterbook/contracts';
import { EventStore } from '@meterbook/event-store';
import { gauge, Logger, Loop, withinDeadline } from '@meterbook/runtime';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { BalanceProjection } from '../balances/balance-projection';
import { DueTimer } from '../balances/due-timer';
import { Relay } from '../relay/relay';
import { Bucket } from './bucket';
import { CommitNotices } from './commit-notices';
import { Handover, Lease } from './lease';
import { Roster } from './roster';
import { StoreWatch } from './store-watch';

const RENEW_EVERY_MS = 400;
const MAX_HANDOVER_MS = 5_000;
const MAX_LEASE_UNREAD_MS = 5_000;
const TRANSIT_MS = 250;

const active = gauge('meterbook_ledger_active', '1 while this ledger holds the lease');
const share = gauge('meterbook_ledger_share', "This ledger's part of the accounts", ['replica']);

/**
 * A replica's role. Every ledger takes the requests that are addressed to it, and one that owns
 * accounts takes queued usage too. The holder of the lease also leads: it writes the map, and runs
 * the timer, the relay and the balance projection.
 */
@Injectable()
export class Leadership implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly lease: Lease;
  private readonly handover: Handover;
  private readonly storeWatch: StoreWatch;
  private readonly loop: Loop;
  private isLeading = false;
  private isOwner = false;
  private leaseReadAt?: number;

  constructor(
    private readonly transport: Transport,
    private readonly roster: Roster,
    private readonly timer: DueTimer,
    private readonly relay: Relay,
    private readonly notices: CommitNotices,
    private readonly balances: BalanceProjection,
    private readonly bus: Bus,
    private readonly logger: Logger,
    bucket: Bucket,
    store: EventStore,
    health: Health,
  ) {
    this.lease = new Lease(bucket, roster.replica);
    this.handover = new Handover(bus);
    this.storeWatch = new StoreWatch(store, logger, () => this.loop.wake());
    const step = (): Promise<void> => this.followLease().finally(() => this.followMap());
    const pauses = { pauseMs: RENEW_EVERY_MS, maxRetryMs: RENEW_EVERY_MS };
    this.loop = new Loop({ task: 'check the lease', logger, ...pauses, step });
    health.require('The lease', () => this.leaseProblem());
    health.require('The relay', () => (this.isLeading ? bus.storeProblem : undefined));
    health.require('The event store', () => store.ping().then(() => undefined));
  }

  onApplicationBootstrap(): void {
    this.transport.serve();
    this.handover.listen(() => this.loop.wake());
    this.storeWatch.start();
    this.loop.start();
  }

  async onModuleDestroy(): Promise<void> {
    this.handover.close();
    await Promise.all([this.loop.stop(), this.storeWatch.stop()]);
    this.transport.stopConsuming();
    if (this.bus.isConnected && (await this.attempt('hand over', this.handOver()))) {
      // In a NATS cluster, a command in transit between nodes is lost if its subscription ends. So
      // this replica keeps serving until even a slow caller has the new map.
      const lingering = this.transport.untilQuietFor(LEDGER_MAP_TTL_MS + TRANSIT_MS);
      await Promise.all([this.stepDown(), lingering]);
    }
    await this.transport.stopServing();
    await this.stepDown();
    share.remove({ replica: this.roster.replica });
  }

  /** A ledger with accounts works without the lease, but one with none could never get any. */
  private leaseProblem(): string | undefined {
    if (this.isLeading || this.isOwner) return undefined;
    if (this.leaseReadAt === undefined) return 'not read yet';
    return Date.now() - this.leaseReadAt > MAX_LEASE_UNREAD_MS ? 'cannot be read' : undefined;
  }

  /** Returns whether this replica had work, and another has taken it over. */
  private async handOver(): Promise<boolean> {
    if (!this.isLeading) {
      const hadAccounts = this.roster.share > 0;
      await this.roster.leave();
      return hadAccounts;
    }
    await this.roster.lead({ isLeaving: true });
    await this.lease.release();
    return this.handover.ask();
  }

  /** If the lease cannot be read, no role changes: every ledger keeps working. */
  private async followLease(): Promise<void> {
    if (!this.bus.isConnected) return;
    // A ledger that cannot reach the store falls silent, so that those that can take over.
    if (!this.storeWatch.isReachable) {
      if (this.isLeading && (await this.lease.isHeldByAnother())) await this.stepDown();
      return;
    }

    if (await this.lease.tryToHold()) {
      await this.roster.lead().finally(() => {
        if (this.roster.isLeader && !this.isLeading) this.takeOver();
      });
    } else {
      await this.stepDown();
      await this.roster.beat();
    }
    this.leaseReadAt = Date.now();
  }

  /** A version 1 leader names no other owner, so under it this replica stands by. */
  private followMap(): void {
    const { replica, share: own } = this.roster;
    this.isOwner = own > 0;
    share.set({ replica }, own);
    if (this.isOwner) this.transport.consume();
    else this.transport.stopConsuming();
  }

  private takeOver(): void {
    this.isLeading = true;
    active.set(1);
    this.transport.advertise(() => this.roster.owners);
    this.bus.announce(LEDGER_MAP_CHANGED);
    this.notices.listen();
    this.relay.start();
    this.balances.start();
    this.timer.start();
    this.handover.confirm();
    this.logger.info('This ledger is active, as the leader', { replica: this.roster.replica });
  }

  private async stepDown(): Promise<void> {
    if (!this.isLeading) return;
    this.isLeading = false;
    active.set(0);
    this.transport.stopAdvertising();
    this.notices.stopListening();
    await this.timer.stop();
    await this.attempt('publish the last events', this.relay.stop());
    await this.attempt('write the last balances', this.balances.stop());
    this.roster.stopLeading();
    this.logger.info('This ledger is no longer active, as the leader', {
      replica: this.roster.replica,
    });
  }

  /** Logs a failure or a timeout and goes on, because the next leader can finish this work. */
  private attempt<Result>(task: string, work: Promise<Result>): Promise<Result | undefined> {
    return withinDeadline(work, MAX_HANDOVER_MS, 'A server').catch((error: unknown) => {
      this.logger.warn(`Could not ${task}; the next ledger will`, { error });
      return undefined;
    });
  }
}
