import { randomBytes } from 'node:crypto';
import { Bus, Health, Transport } from '@meterbook/bus';
import { EventStore } from '@meterbook/event-store';
import { gauge, Logger, Loop, withinDeadline } from '@meterbook/runtime';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { BalanceProjection } from '../balances/balance-projection';
import { DueTimer } from '../balances/due-timer';
import { Relay } from '../relay/relay';
import { Handover, Lease } from './lease';

const RENEW_EVERY_MS = 400;
const MAX_HANDOVER_MS = 5_000;
const MAX_LEASE_UNREAD_MS = 5_000;

const STORE_POLL_MS = 400;
const MAX_STORE_SILENCE_MS = 1_000;
const STORE_TIMEOUT_MS = 3_000;

const active = gauge('meterbook_ledger_active', '1 while this ledger is the active one');

/**
 * Leader election. The replica that holds the lease is active: it takes commands and usage, and
 * runs the timer, the relay and the balance projection. The others stand by.
 */
@Injectable()
export class Leadership implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly replica = randomBytes(8).toString('hex');
  private readonly lease: Lease;
  private readonly handover: Handover;
  private readonly storeWatch: StoreWatch;
  private readonly loop: Loop;
  private isActive = false;
  private leaseReadAt?: number;

  constructor(
    private readonly transport: Transport,
    private readonly timer: DueTimer,
    private readonly relay: Relay,
    private readonly balances: BalanceProjection,
    private readonly bus: Bus,
    private readonly logger: Logger,
    store: EventStore,
    health: Health,
  ) {
    this.lease = new Lease(bus, this.replica);
    this.handover = new Handover(bus);
    this.storeWatch = new StoreWatch(store, logger, () => this.loop.wake());
    const step = (): Promise<void> => this.followLease();
    this.loop = new Loop({ task: 'check the lease', logger, pauseMs: RENEW_EVERY_MS, step });
    health.require('The lease', () => this.leaseProblem());
    health.require('The relay', () => (this.isActive ? bus.storeProblem : undefined));
    health.require('The event store', () => store.ping().then(() => undefined));
  }

  onApplicationBootstrap(): void {
    this.handover.listen(() => this.loop.wake());
    this.storeWatch.start();
    this.loop.start();
  }

  async onModuleDestroy(): Promise<void> {
    this.handover.close();
    await Promise.all([this.loop.stop(), this.storeWatch.stop()]);
    if (!this.isActive) return;
    if (this.bus.isConnected) await this.attempt('release the lease', this.handOver());
    await this.standBy();
  }

  /** An active ledger works without the lease, but a standby could not take over. */
  private leaseProblem(): string | undefined {
    if (this.isActive) return undefined;
    if (this.leaseReadAt === undefined) return 'not read yet';
    return Date.now() - this.leaseReadAt > MAX_LEASE_UNREAD_MS ? 'cannot be read' : undefined;
  }

  private async handOver(): Promise<void> {
    await this.lease.release();
    // In a NATS cluster, a command in transit between nodes is lost if its subscription ends. So
    // this replica keeps serving until callers have forgotten its name.
    if (await this.handover.ask()) await this.transport.withdraw();
  }

  /** If the lease cannot be read, the role does not change: an active ledger keeps working. */
  private async followLease(): Promise<void> {
    if (!this.bus.isConnected) return;
    // A ledger that cannot reach the store stops renewing, so that one that can takes over.
    if (!this.storeWatch.isReachable) {
      if (this.isActive && (await this.lease.isHeldByAnother())) await this.standBy();
      return;
    }
    const isHolder = await this.lease.tryToHold();
    if (isHolder && !this.isActive) this.activate();
    if (!isHolder && this.isActive) await this.standBy();
    this.leaseReadAt = Date.now();
  }

  private activate(): void {
    this.isActive = true;
    active.set(1);
    this.transport.serve(this.replica);
    this.relay.start();
    this.balances.start();
    this.timer.start();
    this.handover.confirm();
    this.logger.info('This ledger is active', { replica: this.replica });
  }

  private async standBy(): Promise<void> {
    this.isActive = false;
    active.set(0);
    await this.transport.stopServing();
    await this.timer.stop();
    await this.attempt('publish the last events', this.relay.stop());
    await this.attempt('write the last balances', this.balances.stop());
    this.logger.info('This ledger is no longer active', { replica: this.replica });
  }

  /** Logs a failure or a timeout and goes on, because the next ledger can finish this work. */
  private async attempt(task: string, work: Promise<void>): Promise<void> {
    await withinDeadline(work, MAX_HANDOVER_MS, 'A server').catch((error: unknown) => {
      this.logger.warn(`Could not ${task}; the next ledger will`, { error });
    });
  }
}

/**
 * Polls the event store in the background, so that a store that hangs cannot block the lease's
 * loop.
 */
class StoreWatch {
  private readonly loop: Loop;
  private repliedAt = 0;

  constructor(
    private readonly store: EventStore,
    logger: Logger,
    private readonly onReached: () => void,
  ) {
    const step = (): Promise<void> => this.poll();
    this.loop = new Loop({ task: 'reach the event store', logger, pauseMs: STORE_POLL_MS, step });
  }

  get isReachable(): boolean {
    return Date.now() - this.repliedAt < MAX_STORE_SILENCE_MS;
  }

  start(): void {
    this.loop.start();
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  private async poll(): Promise<void> {
    await withinDeadline(this.store.ping(), STORE_TIMEOUT_MS, 'The event store');
    const wasReachable = this.isReachable;
    this.repliedAt = Date.now();
    if (!wasReachable) this.onReached();
  }
}
