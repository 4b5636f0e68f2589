import { setTimeout as sleep } from 'node:timers/promises';
import { Bus, Transport } from '@meterbook/bus';
import { LedgerClient, shareOf, shareOut } from '@meterbook/clients';
import { LEDGER_MAP_CHANGED, type LedgerMap } from '@meterbook/contracts';
import { Logger } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { Bucket } from './bucket';
import { Membership } from './membership';

const MAP_KEY = 'map';
const MEMBER_PREFIX = 'member';
const LEAVING = 'leaving';
const MAX_LEAVE_MS = 2_000;
const LEAVE_POLL_MS = 50;

/**
 * Which ledgers share the accounts. Each follower writes a heartbeat to NATS KV. The leader reads
 * them and writes the map, and the followers learn it from the leader as any caller does.
 */
@Injectable()
export class Roster {
  readonly replica: string;
  /** Set while this replica leads. */
  private led?: { map: LedgerMap; membership: Membership };

  constructor(
    private readonly bucket: Bucket,
    private readonly client: LedgerClient,
    private readonly bus: Bus,
    private readonly logger: Logger,
    transport: Transport,
  ) {
    this.replica = transport.replica;
  }

  get isLeader(): boolean {
    return this.led !== undefined;
  }

  /** Empty until a leader has been heard of. */
  get owners(): readonly string[] {
    return this.map?.owners ?? [];
  }

  /** This replica's part of the accounts, from 0 to 1. */
  get share(): number {
    const { map, replica } = this;
    return map ? shareOf(map, replica) : 0;
  }

  /** The other ledgers that the leader hears from. */
  get followers(): readonly string[] {
    return this.led?.membership.names ?? [];
  }

  /** Has each item handled by its account's owner, and returns the results in the items' order. */
  shareOut<Item extends { account: string }, Result>(
    items: readonly Item[],
    here: (own: readonly Item[]) => Promise<readonly Result[]>,
    elsewhere: (owner: string, share: readonly Item[]) => Promise<readonly Result[]>,
  ): Promise<readonly Result[]> {
    const { map, replica } = this;
    if (!map) return here(items);
    return shareOut(map, items, (owner, share) =>
      owner === replica ? here(share) : elsewhere(owner, share),
    );
  }

  /** A follower's sign of life. */
  beat(state: 'ready' | typeof LEAVING = 'ready'): Promise<void> {
    return this.bucket.put(keyOf(this.replica), state);
  }

  /** Resolves when the leader has given this follower's accounts to others, or cannot be asked. */
  async leave(): Promise<void> {
    await this.beat(LEAVING);
    for (const deadline = Date.now() + MAX_LEAVE_MS; Date.now() < deadline;) {
      const map = await this.client.locator.refresh().catch(() => undefined);
      if (!map?.owners.includes(this.replica)) return;
      await sleep(LEAVE_POLL_MS);
    }
  }

  /** The leader's turn: it reads the heartbeats, and writes the map if that has changed. */
  async lead({ isLeaving = false } = {}): Promise<void> {
    const { replica: leader } = this;
    const [entry, beats] = await Promise.all([
      this.bucket.get(MAP_KEY),
      this.bucket.entriesBelow(MEMBER_PREFIX),
    ]);
    const membership = this.led?.membership ?? new Membership(entry?.json<LedgerMap>());
    const heartbeats = beats.map((beat) => ({
      name: beat.key.slice(MEMBER_PREFIX.length + 1),
      revision: beat.revision,
      isLeaving: beat.string() === LEAVING,
    }));
    const { owners, silent } = membership.observe(
      heartbeats.filter(({ name }) => name !== leader),
      Date.now(),
    );
    if (!isLeaving || owners.length === 0) owners.push(leader);

    const map: LedgerMap = { leader, owners: owners.sort() };
    const json = JSON.stringify(map);
    const isChanged = json !== entry?.string();
    if (isChanged && !(await this.bucket.compareAndSet(MAP_KEY, entry?.revision ?? 0, json)))
      return;
    this.led = { map, membership };
    if (isChanged) {
      this.logger.info('The accounts are shared anew', { owners });
      this.bus.announce(LEDGER_MAP_CHANGED);
    }
    await Promise.all(silent.map((name) => this.bucket.remove(keyOf(name))));
  }

  stopLeading(): void {
    this.led = undefined;
  }

  private get map(): LedgerMap | undefined {
    return this.led?.map ?? this.client.locator.latest();
  }
}

function keyOf(replica: string): string {
  return `${MEMBER_PREFIX}.${replica}`;
}
