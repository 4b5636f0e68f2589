import { RespondsTo } from '@meterbook/bus';
import { CatalogCache } from '@meterbook/clients';
import { LOOKUPS, type RecordedUsage, type RequestOf, type UsageTerms } from '@meterbook/contracts';
import {
  type Account,
  type AccountEvent,
  byKey,
  decide,
  exists,
  isOfType,
  Records,
  spellingsOfKey,
} from '@meterbook/credits';
import { EventStore } from '@meterbook/event-store';
import { Clock } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { Accounts } from '../accounts/accounts';
import { deserialise } from '../accounts/stream';

/** Reads for an import, a list at a time. They go around the write queue, so they delay no charge. */
@Controller()
export class LookupsController {
  constructor(
    private readonly accounts: Accounts,
    private readonly store: EventStore,
    private readonly catalogs: CatalogCache,
    private readonly clock: Clock,
  ) {}

  @RespondsTo(LOOKUPS.usage)
  async usage(keys: RequestOf<typeof LOOKUPS.usage>): Promise<(RecordedUsage | null)[]> {
    const lookups = keys.map(({ account, key }) =>
      spellingsOfKey(key).map((spelling) => ({ stream: account, ...byKey(spelling) })),
    );
    const found = await this.store.find(lookups.flat());
    let start = 0;
    return lookups.map(({ length }) => {
      const stored = found.slice(start, (start += length)).find(Boolean);
      return stored ? recordedUsage(deserialise(stored)) : null;
    });
  }

  @RespondsTo(LOOKUPS.terms)
  async terms(ids: string[]): Promise<(UsageTerms | null)[]> {
    const loaded = await this.accounts.loadCurrent(ids);
    const catalogs = await this.catalogs.current();
    const context = { now: this.clock.nowAsText(), catalogs, past: new Records() };
    return ids.map((id) => {
      const state = loaded.get(id);
      if (!state || state instanceof Error) throw new Error(`Cannot read the account ${id}`);
      if (!exists(state.account)) return null;
      // The decision applies what has fallen due to a copy. Its events are not stored.
      return termsOf(decide(state.account, { command: { type: 'readAccount' } }, context).account);
    });
  }
}

function recordedUsage(event: AccountEvent): RecordedUsage | null {
  if (!isOfType(event, 'CreditsCharged', 'HoldCaptured')) return null;
  const { transaction, amount, at, time = at, member, metadata } = event;
  const { operation, quantity, usage, dimensions, catalogVersion } = event;
  const work = { operation, quantity, usage, dimensions, catalogVersion };
  return { transaction, amount, time, recordedAt: at, member, metadata, ...work };
}

function termsOf(account: Account): UsageTerms {
  const { plan, multiplier, isClosed = false, period, previousPeriod, pastPlans = [] } = account;
  return {
    plan,
    multiplier: multiplier ?? undefined,
    closed: isClosed,
    periods: (previousPeriod ? [period, previousPeriod] : [period]).map(({ start, counters }) => ({
      start,
      counters,
    })),
    pastPlans: pastPlans.map(({ plan, until }) => ({ plan, until })),
  };
}
