import { randomBytes } from 'node:crypto';
import { Bus } from '@meterbook/bus';
import { KEY_REVOKED, type Page, type PageRequest, timeText } from '@meterbook/contracts';
import { Clock, Database, pageByPosition } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type { ColumnType, Generated } from 'kysely';
import { z } from 'zod';
import { type ApiKey, hashOfSecret, type Role, ROLES } from './api-key';

interface Tables {
  'gateway.keys': ApiKey & {
    position: Generated<string>;
    hash: string;
    name: string | null;
    created_at: ColumnType<Date, string, never>;
    revoked_at: ColumnType<Date | null, never, string>;
  };
}

export const keySchema = z.object({
  id: z.string(),
  role: z.enum(ROLES),
  name: z.string().nullable(),
  scopes: z.array(z.string()),
  account: z.string().nullable(),
  member: z.string().nullable(),
  createdAt: timeText,
});

/** Its scopes are `null` where the API shows the default ones. */
export type StoredKey = Omit<z.output<typeof keySchema>, 'scopes'> & Pick<ApiKey, 'scopes'>;

export interface KeyFilter {
  role?: Role;
  account?: string;
}

const KEY_COLUMNS = ['id', 'role', 'scopes', 'account', 'member'] as const;

export const LOOKUP_TIMEOUT_MS = 2_000;

const FIND_LIVE = {
  name: '',
  text: `select hash, ${KEY_COLUMNS.join(', ')} from gateway.keys
    where hash = any($1) and revoked_at is null`,
  timeoutMs: LOOKUP_TIMEOUT_MS,
};

@Injectable()
export class KeyStore {
  private readonly listeners: ((hash: string) => void)[] = [];

  constructor(
    private readonly database: Database<Tables>,
    private readonly clock: Clock,
    private readonly bus: Bus,
  ) {}

  async create(terms: Omit<StoredKey, 'id' | 'createdAt'>): Promise<StoredKey & { key: string }> {
    const id = `key_${randomBytes(10).toString('hex')}`;
    const key = `mb_${terms.role}_${randomBytes(24).toString('hex')}`;
    const createdAt = this.clock.nowAsText();
    await this.database
      .insertInto('gateway.keys')
      .values({ ...terms, id, hash: hashOfSecret(key), created_at: createdAt })
      .execute();
    return { id, key, ...terms, createdAt };
  }

  /** For each hash, its key if that is live. */
  async findByHashes(hashes: string[]): Promise<(ApiKey | undefined)[]> {
    const rows = await this.database.runPrepared<ApiKey & { hash: string }>(FIND_LIVE, [hashes]);
    const found = new Map(rows.map(({ hash, ...key }) => [hash, key]));
    return hashes.map((hash) => found.get(hash));
  }

  list({ cursor, limit, ...filter }: KeyFilter & PageRequest): Promise<Page<StoredKey>> {
    const query = this.database
      .selectFrom('gateway.keys')
      .select([...KEY_COLUMNS, 'name', 'created_at', 'position'])
      .where((row) => row.and(filter))
      .where('revoked_at', 'is', null);
    return pageByPosition(query, { cursor, limit }, ({ position, created_at, ...key }) => ({
      ...key,
      createdAt: created_at.toISOString(),
    }));
  }

  /** Returns whether there was such a live key. */
  async revoke(id: string, filter: KeyFilter): Promise<boolean> {
    return (await this.revokeWhere({ id, ...filter })) > 0;
  }

  /** Revokes every key of an account's customers, on every gateway. It is safe to repeat. */
  async revokeAllOf(account: string): Promise<void> {
    await this.revokeWhere({ account });
  }

  /** The listener gets the hash of each key that this gateway or another revokes. */
  onRevoked(listener: (hash: string) => void): void {
    this.listeners.push(listener);
    this.bus.onAnnouncement(KEY_REVOKED, listener);
  }

  private async revokeWhere(filter: KeyFilter & { id?: string }): Promise<number> {
    const revoked = await this.database
      .updateTable('gateway.keys')
      .set({ revoked_at: this.clock.nowAsText() })
      .where((row) => row.and(filter))
      .where('revoked_at', 'is', null)
      .returning('hash')
      .execute();
    for (const { hash } of revoked) {
      for (const listener of this.listeners) listener(hash);
      this.bus.announce(KEY_REVOKED, hash);
    }
    return revoked.length;
  }
}
