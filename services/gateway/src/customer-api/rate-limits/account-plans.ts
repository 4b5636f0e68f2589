import { Bus } from '@meterbook/bus';
import type { Payer, Plan } from '@meterbook/catalog';
import { CatalogCache, LedgerClient } from '@meterbook/clients';
import { REQUEST_TIMEOUT_MS, REQUESTS } from '@meterbook/contracts';
import { type AccountView, isRefused } from '@meterbook/credits';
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
type Terms = Pick<AccountView, 'plan' | 'multiplier'> | null;

interface Lookup {
  terms: Promise<Terms>;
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
    const [terms, history] = await Promise.all([this.termsOf(account), this.catalogs.current()]);
    const now = this.clock.now();
    const planKey = terms?.plan ?? history.inForce(now).catalog.defaultPlan;
    if (planKey === undefined) return undefined;
    return history.planAt(planKey, now) ?? (await this.catalogs.confirmed()).planAt(planKey, now);
  }

  /** What chooses the account's prices. */
  async payerOf(account: string): Promise<Payer> {
    const [plan, terms] = await Promise.all([this.planOf(account), this.termsOf(account)]);
    return { account, plan: plan?.key, multiplier: terms?.multiplier ?? undefined };
  }

  private termsOf(account: string): Promise<Terms> {
    const last = this.lookups.get(account);
    const askedAt = Date.now();
    if (last && (last.isAwaitingLedger || askedAt < last.askedAt + FRESH_FOR_MS)) return last.terms;

    const reply = this.askLedger(account);
    const terms = withinDeadline(reply, LEDGER_TIMEOUT_MS, 'The ledger')
      .catch(() => this.recall(account, last, askedAt))
      .catch(() => reply)
      .catch((error: unknown) => {
        if (Date.now() > askedAt + ASSUME_DEFAULT_WITHIN_MS) throw error;
        return null;
      });
    const lookup = { terms, askedAt, isAwaitingLedger: true };
    // A reply that comes too late for this call still serves the next.
    void reply
      .then(() => (lookup.terms = reply))
      .catch(() => null)
      .finally(() => (lookup.isAwaitingLedger = false));
    this.lookups.set(account, lookup);
    return terms;
  }

  private async askLedger(account: string): Promise<Terms> {
    const command = { type: 'readAccount' } as const;
    const outcome = await this.ledger.execute<'readAccount'>({ account, command });
    if (isRefused(outcome)) return null;
    const { plan, multiplier } = outcome.answer;
    return { plan, multiplier };
  }

  /** The last plan that this gateway read, or else the one that reporting has. */
  private async recall(account: string, last: Lookup | undefined, askedAt: number): Promise<Terms> {
    const known = await last?.terms.catch(() => null);
    if (known) return known;
    const plan = await this.bus.request(
      REQUESTS.readPlan,
      { account },
      askedAt + REQUEST_TIMEOUT_MS,
    );
    return plan === null ? null : { plan };
  }
}
