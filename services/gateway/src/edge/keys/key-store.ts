import { randomBytes } from 'node:crypto';
import { type Page, type PageRequest, timeText } from '@meterbook/contracts';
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
  constructor(
    private readonly database: Database<Tables>,
    private readonly clock: Clock,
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

  /** Returns the hash of the key, or nothing if there is no such live key. */
  async revoke(id: string, { role }: KeyFilter): Promise<string | undefined> {
    let query = this.database
      .updateTable('gateway.keys')
      .set({ revoked_at: this.clock.nowAsText() })
      .where('id', '=', id)
      .where('revoked_at', 'is', null);
    if (role !== undefined) query = query.where('role', '=', role);
    return (await query.returning('hash').executeTakeFirst())?.hash;
  }
}
