import type { IncomingHttpHeaders } from 'node:http';
import { Batcher } from '@meterbook/bus';
import { Clock, Settings, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { type ApiKey, hashOfSecret } from './api-key';
import { KeyStore, LOOKUP_TIMEOUT_MS } from './key-store';

// A revoked key must stop working on every replica within a second, even if the notice is lost.
const CACHE_TTL_MS = 900;
const MAX_KEYS_CACHED = 50_000;
const BEARER = /^Bearer +(\S{1,255})$/i;

const FIRST_ADMIN: ApiKey = {
  id: 'key_first',
  role: 'admin',
  scopes: [],
  account: null,
  member: null,
  expiresAt: null,
  returnUrl: null,
};

/** The public port also reads the headers in which Anthropic's and Google's clients send a key. */
export function secretIn(headers: IncomingHttpHeaders, isPublic: boolean): string | undefined {
  const other = isPublic ? (headers['x-api-key'] ?? headers['x-goog-api-key']) : undefined;
  return BEARER.exec(headers.authorization ?? `Bearer ${String(other ?? '')}`)?.[1];
}

@Injectable()
export class Authenticator {
  private readonly firstAdminHash?: string;
  private readonly lookups: Batcher<string, ApiKey | undefined>;
  private readonly cache = new LRUCache<string, Promise<ApiKey | undefined>>({
    max: MAX_KEYS_CACHED,
    ttl: CACHE_TTL_MS,
  });

  constructor(
    keys: KeyStore,
    settings: Settings,
    private readonly clock: Clock,
  ) {
    const { ADMIN_KEY } = settings.values;
    this.firstAdminHash = ADMIN_KEY === undefined ? undefined : hashOfSecret(ADMIN_KEY);
    this.lookups = new Batcher({
      send: (hashes) => withinDeadline(keys.findByHashes(hashes), LOOKUP_TIMEOUT_MS, 'PostgreSQL'),
      capacity: MAX_KEYS_CACHED,
    });
    keys.onRevoked((hash) => this.cache.delete(hash));
  }

  /** The live key that has this secret, if there is one. */
  async keyOf(secret: string | undefined): Promise<ApiKey | undefined> {
    if (secret === undefined) return undefined;
    const hash = hashOfSecret(secret);
    if (hash === this.firstAdminHash) return FIRST_ADMIN;
    const key = await (this.cache.get(hash) ?? this.lookUp(hash));
    return key?.expiresAt && key.expiresAt.getTime() <= this.clock.now() ? undefined : key;
  }

  private lookUp(hash: string): Promise<ApiKey | undefined> {
    const lookup = this.lookups.submit(hash);
    this.cache.set(hash, lookup);
    lookup.catch(() => this.cache.delete(hash));
    return lookup;
  }
}
