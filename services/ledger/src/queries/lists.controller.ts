import { RespondsTo } from '@meterbook/bus';
import { CatalogCache, outcomeOf } from '@meterbook/clients';
import {
  LEDGER,
  type LedgerResult,
  type Page,
  pageOf,
  type RequestOf,
  type StoredEventView,
} from '@meterbook/contracts';
import {
  type Account,
  byKey,
  byMember,
  type EventOf,
  findGrant,
  findHold,
  type GrantEvent,
  type GrantView,
  grantView,
  type HoldView,
  holdView,
  isRefused,
  LISTS,
  type Lookup,
  lookupsAbout,
  memberTotalsIn,
  type MemberView,
  memberView,
  momentOf,
  Records,
  type Refused,
  versionIn,
} from '@meterbook/credits';
import { EventStore, type StoredEvent } from '@meterbook/event-store';
import { Clock } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { Accounts } from '../accounts/accounts';
import { deserialise, lookUp } from '../accounts/stream';
import { Router } from '../replicas/router';

type Listing = RequestOf<typeof LEDGER.listEvents>;

/**
 * Reads an account's grants, holds, members, events and keys from its stream, after applying
 * whatever is due.
 */
@Controller()
export class ListsController {
  constructor(
    private readonly router: Router,
    private readonly accounts: Accounts,
    private readonly store: EventStore,
    private readonly catalogs: CatalogCache,
    private readonly clock: Clock,
  ) {}

  @RespondsTo(LEDGER.listEvents)
  listEvents(listing: Listing): Promise<Page<StoredEventView> | Refused> {
    return this.onAccount(listing, (account) =>
      this.page(account, listing, undefined, (stored) => {
        const data = deserialise(stored);
        return {
          version: stored.version,
          type: data.type,
          data,
          recordedAt: data.at,
          hash: stored.hash,
        };
      }),
    );
  }

  @RespondsTo(LEDGER.listGrants)
  listGrants(listing: Listing): Promise<Page<GrantView> | Refused> {
    return this.onAccount(listing, async (account) => {
      const idOf = (event: StoredEvent): string => (deserialise(event) as GrantEvent).grant.id;
      const { data: ids, nextCursor } = await this.page(account, listing, LISTS.grants, idOf);
      const records = await this.recordsOf(account, ids.flatMap(lookupsAbout));
      const moment = { account, at: this.clock.nowAsText() };
      const grants = ids.flatMap((id) => findGrant(records, id) ?? []);
      return { data: grants.map((grant) => grantView(moment, grant)), nextCursor };
    });
  }

  @RespondsTo(LEDGER.listHolds)
  listHolds(listing: RequestOf<typeof LEDGER.listHolds>): Promise<Page<HoldView> | Refused> {
    return this.onAccount(listing, async (account) => {
      const idOf = (event: StoredEvent): string =>
        (deserialise(event) as EventOf<'HoldPlaced'>).hold;
      const { data: ids, nextCursor } = listing.status
        ? openHolds(account, listing)
        : await this.page(account, listing, LISTS.holds, idOf);
      const records = await this.recordsOf(account, ids.flatMap(lookupsAbout));
      const holds = ids.flatMap((id) => findHold(records, id) ?? []);
      return { data: holds.map((hold) => holdView(account, hold)), nextCursor };
    });
  }

  @RespondsTo(LEDGER.listMembers)
  listMembers(listing: Listing): Promise<Page<MemberView> | Refused> {
    return this.onAccount(listing, async (account) => {
      const idOf = (event: StoredEvent): string =>
        (deserialise(event) as EventOf<'MemberJoined'>).member;
      const { data: ids, nextCursor } = await this.page(account, listing, LISTS.members, idOf);
      const records = await this.recordsOf(account, ids.map(byMember));
      const moment = momentOf(account, this.clock.nowAsText(), await this.catalogs.current());
      const viewOf = (id: string): MemberView =>
        memberView(moment, id, memberTotalsIn(account.period, records.find(byMember(id))));
      return { data: ids.map(viewOf), nextCursor };
    });
  }

  /** It waits behind the account's earlier commands, so one that is still queued counts. */
  @RespondsTo(LEDGER.isKeyUsed)
  async isKeyUsed(request: RequestOf<typeof LEDGER.isKeyUsed>): Promise<boolean> {
    const lookup = byKey(request.key);
    const records = await this.onAccount(request, (account) => this.recordsOf(account, [lookup]));
    return !isRefused(records) && records.find(lookup) !== undefined;
  }

  private async onAccount<Result>(
    { account: id }: { account: string },
    read: (account: Account) => Promise<Result>,
  ): Promise<Result | Refused> {
    const [result] = await this.router.read([id]);
    const outcome = outcomeOf(result as LedgerResult);
    if (isRefused(outcome)) return outcome;

    const state = (await this.accounts.loadCurrent([id])).get(id);
    if (!state || state instanceof Error) throw new Error(`Cannot read the account ${id}`);
    return read(state.account);
  }

  private async page<Item>(
    { id: stream, version }: Account,
    { cursor, limit }: Listing,
    topic: string | undefined,
    itemOf: (event: StoredEvent) => Item,
  ): Promise<Page<Item>> {
    const beforeVersion = Math.min(Number(cursor ?? Infinity), version + 1);
    const events = await this.store.readBackward({
      stream,
      topic,
      beforeVersion,
      limit: limit + 1,
    });
    return pageOf(events, limit, (event) => event.version, itemOf);
  }

  private async recordsOf({ id: stream }: Account, lookups: Lookup[]): Promise<Records> {
    const records = new Records();
    await lookUp(
      this.store,
      lookups.map((lookup) => ({ stream, lookup, records })),
    );
    return records;
  }
}

function openHolds({ holds }: Account, { cursor, limit }: Listing): Page<string> {
  const before = Number(cursor ?? Infinity);
  const ids = holds.map(({ id }) => id).filter((id) => versionIn(id) < before);
  return pageOf(ids.toReversed(), limit, versionIn, (id) => id);
}
