import { randomUUID } from 'node:crypto';
import type { CatalogHistory, Work } from '@meterbook/catalog';
import { LedgerClient } from '@meterbook/clients';
import { type LedgerCommand, workFields } from '@meterbook/contracts';
import { type HoldView, isRefused, type Spent } from '@meterbook/credits';
import { Clock, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { accepted } from '../../edge/http/api-error';
import type { CustomerKey } from '../../edge/keys/api-key';
import { RetryQueue } from '../retry-queue';
import { Outbox, type OutboxEvent } from './outbox';
import type { ReportedUsage } from './reported-usage';

const EVENT_SOURCE = 'meterbook/proxy';
// The edge may have waited a second already, and a 503 must come within five.
const HOLD_TIMEOUT_MS = 3_500;

type HoldRequest = LedgerCommand<'placeHold'> & { key: string };

interface Order {
  key: CustomerKey;
  work: Work;
  requestId: string;
  ttlSeconds: number;
  catalogs: CatalogHistory;
}

/** A call's hold, with what it takes to end it. */
export interface Reservation extends Pick<Order, 'work' | 'requestId'> {
  account: string;
  hold: HoldView;
  /** Whether the price depends on the usage that the upstream reports. */
  isMeasured: boolean;
}

/** The ledger's side of a proxied call. Only placing a hold can fail; ending one never throws. */
@Injectable()
export class Billing {
  constructor(
    private readonly ledger: LedgerClient,
    private readonly outbox: Outbox,
    private readonly retries: RetryQueue,
    private readonly clock: Clock,
  ) {}

  async reserve(order: Order): Promise<Reservation> {
    const { work, requestId, ttlSeconds } = order;
    const { account, member } = order.key;
    const request: HoldRequest = {
      account,
      key: `proxy:${randomUUID()}`,
      command: { type: 'placeHold', ...work, member: member ?? undefined, ttlSeconds },
    };
    const placing = this.ledger.execute(request);
    const outcome = await withinDeadline(placing, HOLD_TIMEOUT_MS, 'The ledger').catch(
      (error: unknown) => {
        this.withdraw(request, placing);
        throw error;
      },
    );

    const hold = accepted(outcome).answer;
    // A variant can turn a cost into rates, so it takes the hold's plan to tell which applies.
    const payer = { account, plan: hold.plan };
    const tariff = order.catalogs.tariffAt(work, payer, Date.parse(hold.createdAt));
    const isMeasured = hold.amount === '0' && 'price' in tariff && 'rates' in tariff.price;
    return { account, hold, work, requestId, isMeasured };
  }

  /** Answers nothing if the capture had to go to the outbox. */
  async capture(reservation: Reservation, reported: ReportedUsage): Promise<Spent | undefined> {
    const { account, hold, isMeasured } = reservation;
    const { data: usage } = workFields.usage.safeParse(reported);
    const command = { type: 'captureHold', hold: hold.id, usage } as const;
    const outcome = await this.ledger
      .execute<'captureHold'>({ account, command })
      .catch(() => null);
    if (outcome && !isRefused(outcome)) return outcome.answer;

    // The event charges the call once, or if it cannot be priced becomes a dead letter that says why.
    await this.outbox.add(usageEventOf(reservation, isMeasured ? reported : usage));
    const isUnpriced = outcome ? outcome.refusal.code !== 'HOLD_CLOSED' : isMeasured && !usage;
    if (isUnpriced) await this.release(reservation);
    return undefined;
  }

  release({ account, hold }: Pick<Reservation, 'account' | 'hold'>): Promise<void> {
    return this.retries.attempt({
      task: 'release a hold',
      facts: { account, hold: hold.id },
      until: Date.parse(hold.expiresAt),
      run: () => this.ledger.execute({ account, command: { type: 'releaseHold', hold: hold.id } }),
    });
  }

  /** Releases a hold that may have been placed, though its caller was told 503. */
  private withdraw(request: HoldRequest, placing: Promise<unknown>): void {
    const { account, key, command } = request;
    const run = async (): Promise<void> => {
      // Repeating the request would place the hold if it is not there.
      if (!(await this.ledger.isKeyUsed(account, key))) return;
      await this.release({ account, hold: accepted(await this.ledger.execute(request)).answer });
    };
    const until = this.clock.now() + command.ttlSeconds * 1_000;
    const defer = (): void =>
      this.retries.defer({ task: 'look for a stray hold', facts: { account }, until, run });
    placing.then(defer, defer);
  }
}

/** Dated at the hold's making, so that it has the hold's price even after the hold has expired. */
function usageEventOf(reservation: Reservation, usage: ReportedUsage): OutboxEvent {
  const { account, hold, work, requestId } = reservation;
  const { operation, ...measures } = work;
  return {
    specversion: '1.0',
    id: hold.id,
    source: EVENT_SOURCE,
    type: operation,
    subject: account,
    time: hold.createdAt,
    requestid: requestId,
    data: { ...measures, usage, member: hold.member ?? undefined, hold: hold.id },
  };
}
