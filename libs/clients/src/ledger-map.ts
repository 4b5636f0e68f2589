import { type Bus, NoResponder } from '@meterbook/bus';
import { LEDGER_MAP_CHANGED, LEDGER_MAP_TTL_MS, type LedgerMap } from '@meterbook/contracts';
import { withinDeadline } from '@meterbook/runtime';

const LOCATE_TIMEOUT_MS = 1_000;
const LOCATE_ATTEMPTS = 3;
// If the leader takes longer than this to reply, it may be frozen. The other owners are still
// there, so callers go on with the last map.
const MAX_REFRESH_WAIT_MS = 100;
/** Against 1 for each other owner, because the leader also relays the events of all. */
const LEADER_WEIGHT = 2 / 3;

/** Asks the leading ledger for its map, and keeps the reply. */
export class LedgerLocator {
  private map?: LedgerMap;
  private askedAt = 0;
  private asking?: Promise<LedgerMap>;
  private waiting?: Promise<LedgerMap>;

  constructor(private readonly bus: Bus) {
    bus.onAnnouncement(LEDGER_MAP_CHANGED, () => {
      this.askedAt = 0;
      this.asking = this.waiting = undefined;
    });
  }

  /** The last map, however old. If it is half way to expiry, a newer one is asked for. */
  latest(): LedgerMap | undefined {
    if (Date.now() - this.askedAt >= LEDGER_MAP_TTL_MS / 2) void this.refresh();
    return this.map;
  }

  /** A map within its lifetime, or else the last one. A busy caller never waits for it. */
  current(): LedgerMap | Promise<LedgerMap> {
    const known = this.latest();
    if (!known) return this.refresh();
    if (Date.now() - this.askedAt < LEDGER_MAP_TTL_MS) return known;
    return (this.waiting ??= withinDeadline(
      this.refresh(),
      MAX_REFRESH_WAIT_MS,
      'The ledger',
    ).catch(() => known));
  }

  /** Throws if no ledger leads. */
  refresh(): Promise<LedgerMap> {
    if (this.asking) return this.asking;
    const askedAt = Date.now();
    const asking = (this.asking = this.ask());
    const settle = (map?: LedgerMap): void => {
      // If a change was announced meanwhile, this reply may be out of date.
      if (this.asking !== asking) return;
      this.asking = this.waiting = undefined;
      this.map = map ?? this.map;
      this.askedAt = map ? askedAt : Date.now();
    };
    asking.then(settle, () => settle());
    return asking;
  }

  private async ask(): Promise<LedgerMap> {
    for (let attempt = 1; ; attempt++) {
      try {
        const deadline = Date.now() + LOCATE_TIMEOUT_MS;
        const { replica, peers } = await this.bus.locateWithPeers('ledger', deadline);
        return { leader: replica, owners: peers.length > 0 ? peers : [replica] };
      } catch (error) {
        if (error instanceof NoResponder || attempt === LOCATE_ATTEMPTS) throw error;
      }
    }
  }
}

/**
 * Weighted rendezvous hashing: an account belongs to the owner with which it scores highest. So when
 * a follower joins or leaves, only its accounts move. Replicas of different releases must agree on
 * the scores, or every account would have two writers during an upgrade.
 */
export function chooseOwner({ leader, owners }: LedgerMap): (account: string) => string {
  const seeds = owners.map(hashOf);
  const leaderIndex = owners.indexOf(leader);
  return (account) => {
    const hash = hashOf(account);
    let [best, bestScore] = [0, -1];
    seeds.forEach((seed, index) => {
      const draw = mix(hash ^ seed) / 2 ** 32;
      // The power of 1 / LEADER_WEIGHT. Unlike `**`, a root is rounded alike on every machine.
      const score = index === leaderIndex ? draw * Math.sqrt(draw) : draw;
      if (score > bestScore) [best, bestScore] = [index, score];
    });
    return owners[best] as string;
  };
}

/** The part of the accounts that a replica owns, from 0 to 1. */
export function shareOf({ leader, owners }: LedgerMap, replica: string): number {
  const weightOf = (owner: string): number => (owner === leader ? LEADER_WEIGHT : 1);
  const total = owners.reduce((sum, owner) => sum + weightOf(owner), 0);
  return owners.includes(replica) ? weightOf(replica) / total : 0;
}

/** Gives each owner its share of the items, and returns the results in the items' order. */
export async function shareOut<Item extends { account: string }, Result>(
  map: LedgerMap,
  items: readonly Item[],
  work: (owner: string, share: readonly Item[]) => Promise<readonly Result[]>,
): Promise<readonly Result[]> {
  if (map.owners.length === 1) return work(map.owners[0] as string, items);
  const ownerOf = chooseOwner(map);
  const shares = new Map<string, { share: Item[]; places: number[] }>();
  items.forEach((item, place) => {
    const owner = ownerOf(item.account);
    let own = shares.get(owner);
    if (!own) shares.set(owner, (own = { share: [], places: [] }));
    own.share.push(item);
    own.places.push(place);
  });
  const results = new Array<Result>(items.length);
  await Promise.all(
    [...shares].map(async ([owner, { share, places }]) => {
      const own = await work(owner, share);
      places.forEach((place, index) => (results[place] = own[index] as Result));
    }),
  );
  return results;
}

/** FNV-1a, of 32 bits. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) {
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  }
  return hash;
}

/** MurmurHash3's finaliser: each bit of the input changes about half of the output's. */
function mix(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return (second ^ (second >>> 16)) >>> 0;
}
