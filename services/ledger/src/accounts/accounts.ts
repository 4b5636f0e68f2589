import { exists } from '@meterbook/credits';
import { EventStore, type StoredEvent } from '@meterbook/event-store';
import { Database, isOutage } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Snapshots } from '../balances/snapshots';
import { emptyStream, readStream, replay, type StreamState } from './stream';

// The cache is sized in grants and holds, of about 300 bytes each. The rest of an account counts as
// five of them.
const CACHE_WEIGHT = 200_000;
const ACCOUNT_WEIGHT = 5;
// One query reads this many events after each account's snapshot, for many accounts at once. An
// account with more is then read on its own.
const EVENTS_PER_TAIL = 32;

/**
 * An account's state, or the error that kept it from loading. One damaged account must not fail the
 * others.
 */
export type Loaded = StreamState | Error;

/**
 * Loads committed account states from a bounded cache, or else from a snapshot (the stored state at
 * some version) and the events after it. A cached state may be stale, so a caller that relies on
 * one must have the store check its version.
 */
@Injectable()
export class Accounts {
  private readonly cache = new LRUCache<string, StreamState>({
    maxSize: CACHE_WEIGHT,
    sizeCalculation: ({ account }) => ACCOUNT_WEIGHT + account.grants.length + account.holds.length,
  });

  constructor(
    private readonly snapshots: Snapshots,
    private readonly store: EventStore,
    database: Database,
  ) {
    database.onServerChange(() => this.cache.clear());
  }

  async load(ids: readonly string[]): Promise<Map<string, Loaded>> {
    const loaded = new Map<string, Loaded>();
    const missing: string[] = [];
    for (const id of ids) {
      const cached = this.cache.get(id);
      if (cached) loaded.set(id, cached);
      else missing.push(id);
    }
    if (missing.length > 0) await this.readInto(loaded, missing);
    return loaded;
  }

  /** As `load`, with what other ledgers have written since. It costs a query even for cached states. */
  async loadCurrent(ids: readonly string[]): Promise<Map<string, Loaded>> {
    const loaded = new Map<string, Loaded>();
    await this.readInto(loaded, ids);
    return loaded;
  }

  remember(state: StreamState): void {
    const { id, version } = state.account;
    const isNewer = version > (this.cache.peek(id)?.account.version ?? 0);
    if (isNewer) this.cache.set(id, state);
  }

  /** Drops a cached state, or with a version only one that is older than that. */
  forget(id: string, unlessVersion = Infinity): void {
    const cached = this.cache.peek(id);
    if (cached && cached.account.version < unlessVersion) this.cache.delete(id);
  }

  private async readInto(loaded: Map<string, Loaded>, ids: readonly string[]): Promise<void> {
    const cached = ids.map((id) => this.cache.get(id));
    const snapshots = await this.snapshots.read(ids.filter((_id, index) => !cached[index]));
    const starts = ids.map((id, index) => cached[index] ?? snapshots.get(id) ?? emptyStream(id));
    // Each read starts at the snapshot's own event. If that event's hash differs, the snapshot is
    // from another history and the account is replayed from its first event.
    const positions = starts.map(({ account }) => ({
      stream: account.id,
      afterVersion: Math.max(account.version - 1, 0),
    }));
    const tails = await this.store.readForward(positions, EVENTS_PER_TAIL);

    for (const [index, start] of starts.entries()) {
      try {
        const state = await this.catchUp(start, tails[index] ?? []);
        this.remember(state);
        loaded.set(state.account.id, state);
      } catch (error) {
        if (isOutage(error)) throw error;
        loaded.set(start.account.id, error as Error);
      }
    }
  }

  private async catchUp(start: StreamState, tail: StoredEvent[]): Promise<StreamState> {
    const hasSnapshot = exists(start.account);
    if (hasSnapshot && tail[0]?.hash !== start.hash) {
      return this.readRest(emptyStream(start.account.id));
    }
    const state = replay(start, hasSnapshot ? tail.slice(1) : tail);
    return tail.length < EVENTS_PER_TAIL ? state : this.readRest(state);
  }

  private async readRest(start: StreamState): Promise<StreamState> {
    let state = start;
    for await (const events of readStream(this.store, start.account.id, start.account.version)) {
      state = replay(state, events);
    }
    return state;
  }
}
