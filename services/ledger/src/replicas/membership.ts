import type { LedgerMap } from '@meterbook/contracts';
import { LRUCache } from 'lru-cache';

/** A member whose heartbeat has not changed for this long is taken to be gone. */
const MAX_SILENCE_MS = 2_000;
/** A member that is dropped twice within this time is flapping. */
const FLAP_WINDOW_MS = 10_000;
/** It must then beat for this long to get accounts again. */
const HOLD_DOWN_MS = 5_000;
// A longer gap between two looks means that the leader or NATS was stalled, and not the members.
const MAX_GAP_MS = 500;

export interface Heartbeat {
  name: string;
  revision: number;
  isLeaving: boolean;
}

interface Member {
  revision: number;
  silentMs: number;
  knownMs: number;
}

/** The leader's judgement of which other ledgers should own accounts. It reads no clock itself. */
export class Membership {
  private members = new Map<string, Member>();
  private owners: Set<string>;
  private readonly drops = new LRUCache<string, { at: number; isRepeat: boolean }>({ max: 1_000 });
  private lookedAt?: number;

  /** The last leader has left or fallen silent. The other owners keep their accounts. */
  constructor(inherited?: LedgerMap) {
    this.owners = new Set(inherited?.owners.filter((name) => name !== inherited.leader));
  }

  /** All who may be running a batch, including those that are leaving. */
  get names(): string[] {
    return [...this.members.keys()];
  }

  observe(heartbeats: readonly Heartbeat[], now: number): { owners: string[]; silent: string[] } {
    const gapMs = Math.min(now - (this.lookedAt ?? now), MAX_GAP_MS);
    const members = new Map<string, Member>();
    const owners: string[] = [];
    const silent: string[] = [];

    for (const { name, revision, isLeaving } of heartbeats) {
      const last = this.members.get(name);
      const hasBeaten = last !== undefined && last.revision !== revision;
      const silentMs = last && !hasBeaten ? last.silentMs + gapMs : 0;
      const knownMs = last ? last.knownMs + gapMs : 0;
      if (silentMs >= MAX_SILENCE_MS) {
        silent.push(name);
        const lastAt = this.drops.get(name)?.at ?? -Infinity;
        this.drops.set(name, { at: now, isRepeat: now - lastAt < FLAP_WINDOW_MS });
        continue;
      }

      members.set(name, { revision, silentMs, knownMs });
      const mayJoin = hasBeaten && knownMs >= (this.drops.get(name)?.isRepeat ? HOLD_DOWN_MS : 0);
      if (!isLeaving && (mayJoin || this.owners.has(name))) owners.push(name);
    }

    this.members = members;
    this.owners = new Set(owners);
    this.lookedAt = now;
    return { owners, silent };
  }
}
