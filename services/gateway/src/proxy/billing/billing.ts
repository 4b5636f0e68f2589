import { randomUUID } from 'node:crypto';
import type { CatalogHistory, Route, Work } from '@meterbook/catalog';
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
// The target is a 503 within 5 s, and the key's lookup may have taken 1 s already.
const HOLD_TIMEOUT_MS = 3_500;

type HoldRequest = LedgerCommand<'placeHold'> & { key: string };

interface HoldTerms {
  key: CustomerKey;
  work: Work;
  route: Route;
  requestId: string;
  ttlSeconds: number;
  catalogs: CatalogHistory;
}

/** A call's hold, with what is needed to capture or release it. */
export interface Reservation extends Pick<HoldTerms, 'work' | 'requestId'> {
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

  async reserve(terms: HoldTerms): Promise<Reservation> {
    const { work, route, requestId, ttlSeconds } = terms;
    const { reserve } = route;
    const { account, member } = terms.key;
    const request: HoldRequest = {
      account,
      key: `proxy:${randomUUID()}`,
      command: { type: 'placeHold', ...work, member: member ?? undefined, ttlSeconds, reserve },
    };
    const placing = this.ledger.execute(request);
    const outcome = await withinDeadline(placing, HOLD_TIMEOUT_MS, 'The ledger').catch(
      (error: unknown) => {
        this.releaseIfPlaced(request, placing);
        throw error;
      },
    );

    const hold = accepted(outcome).answer;
    // A variant for one plan may have rates where the operation has a cost, so the hold's plan decides.
    const payer = { account, plan: hold.plan };
    const tariff = terms.catalogs.tariffAt(work, payer, Date.parse(hold.createdAt));
    const hasRates = 'price' in tariff && 'rates' in tariff.price;
    const isOpenEnded = hasRates && (hold.amount === '0' || reserve !== undefined);
    // A model's usage can choose another variant, even where the hold has a fixed cost.
    const isMeasured = isOpenEnded || route.usage !== undefined;
    return { account, hold, work, requestId, isMeasured };
  }

  /** Returns undefined if the capture had to go to the outbox. */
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
      name: 'release a hold',
      details: { account, hold: hold.id },
      expiresAt: Date.parse(hold.expiresAt),
      run: () => this.ledger.execute({ account, command: { type: 'releaseHold', hold: hold.id } }),
    });
  }

  /** A request that timed out may still have placed its hold. If it did, this releases it. */
  private releaseIfPlaced(request: HoldRequest, placing: Promise<unknown>): void {
    const { account, key, command } = request;
    const run = async (): Promise<void> => {
      // Repeating the request would place the hold if it is not there.
      if (!(await this.ledger.isKeyUsed(account, key))) return;
      await this.release({ account, hold: accepted(await this.ledger.execute(request)).answer });
    };
    const expiresAt = this.clock.now() + command.ttlSeconds * 1_000;
    const defer = (): void =>
      this.retries.defer({ name: 'look for a stray hold', details: { account }, expiresAt, run });
    placing.then(defer, defer);
  }
}

/** Dated when the hold was placed, so that it gets the hold's price even after the hold has expired. */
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
