import { Bus } from '@meterbook/bus';
import type { Plan } from '@meterbook/catalog';
import { CatalogCache, LedgerClient } from '@meterbook/clients';
import { REQUEST_TIMEOUT_MS, REQUESTS } from '@meterbook/contracts';
import { isRefused } from '@meterbook/credits';
import { Clock, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';

const FRESH_FOR_MS = 1_000;
const LEDGER_TIMEOUT_MS = 500;
// If neither the ledger nor reporting knows the plan, the default plan is assumed. After this long the
// call fails instead: its own work may take 4 s more, and the target is a response within 5 s.
const ASSUME_DEFAULT_WITHIN_MS = 900;
const MAX_ACCOUNTS = 100_000;

/** `null` for an account that does not exist. */
type PlanKey = string | null;

interface Lookup {
  key: Promise<PlanKey>;
  askedAt: number;
  isAwaitingLedger: boolean;
}

/**
 * Which plan each account is on: at most a second old, or while the ledger is unavailable, the last that
 * is known. So neither a rate limit nor a free route needs the ledger.
 */
@Injectable()
export class AccountPlans {
  private readonly lookups = new LRUCache<string, Lookup>({ max: MAX_ACCOUNTS });

  constructor(
    private readonly ledger: LedgerClient,
    private readonly catalogs: CatalogCache,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  /** An account that does not exist yet has the default plan, if the catalog names one. */
  async planOf(account: string): Promise<Plan | undefined> {
    const [key, history] = await Promise.all([this.keyOf(account), this.catalogs.current()]);
    const now = this.clock.now();
    const planKey = key ?? history.inForce(now).catalog.defaultPlan;
    if (planKey === undefined) return undefined;
    return history.planAt(planKey, now) ?? (await this.catalogs.confirmed()).planAt(planKey, now);
  }

  private keyOf(account: string): Promise<PlanKey> {
    const last = this.lookups.get(account);
    const askedAt = Date.now();
    if (last && (last.isAwaitingLedger || askedAt < last.askedAt + FRESH_FOR_MS)) return last.key;

    const reply = this.askLedger(account);
    const key = withinDeadline(reply, LEDGER_TIMEOUT_MS, 'The ledger')
      .catch(() => this.recall(account, last, askedAt))
      .catch(() => reply)
      .catch((error: unknown) => {
        if (Date.now() > askedAt + ASSUME_DEFAULT_WITHIN_MS) throw error;
        return null;
      });
    const lookup = { key, askedAt, isAwaitingLedger: true };
    // A reply that comes too late for this call still serves the next.
    void reply
      .then(() => (lookup.key = reply))
      .catch(() => null)
      .finally(() => (lookup.isAwaitingLedger = false));
    this.lookups.set(account, lookup);
    return key;
  }

  private async askLedger(account: string): Promise<PlanKey> {
    const command = { type: 'readAccount' } as const;
    const outcome = await this.ledger.execute<'readAccount'>({ account, command });
    return isRefused(outcome) ? null : outcome.answer.plan;
  }

  /** The last plan that this gateway read, or else the one that reporting has. */
  private async recall(
    account: string,
    last: Lookup | undefined,
    askedAt: number,
  ): Promise<PlanKey> {
    const known = await last?.key.catch(() => null);
    return known ?? this.bus.request(REQUESTS.readPlan, { account }, askedAt + REQUEST_TIMEOUT_MS);
  }
}
