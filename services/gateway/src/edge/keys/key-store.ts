import { randomBytes } from 'node:crypto';
import { Bus } from '@meterbook/bus';
import { KEY_REVOKED, type Page, type PageRequest } from '@meterbook/contracts';
import { timeText } from '@meterbook/credits';
import { Clock, Database, Logger, Loop, pageByPosition } from '@meterbook/runtime';
import {
  type BeforeApplicationShutdown,
  Injectable,
  type OnApplicationBootstrap,
} from '@nestjs/common';
import { type ColumnType, type Generated, type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import { type ApiKey, hashOfSecret, type Role, ROLES } from './api-key';

interface Tables {
  'gateway.keys': Pick<StoredKey, (typeof KEY_COLUMNS)[number] | 'name'> & {
    position: Generated<string>;
    hash: string;
    created_at: ColumnType<Date, string, never>;
    expires_at: ColumnType<Date | null, string | undefined, never>;
    revoked_at: ColumnType<Date | null, never, string>;
  };
  'gateway.portal_sessions': {
    hash: string;
    account: string;
    member: string | undefined;
    return_url: string | undefined;
    expires_at: string;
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
  expiresAt: timeText.optional(),
  revokedAt: timeText.optional(),
});

/** Its scopes are `null` where the API shows the default ones. */
export type StoredKey = Omit<z.output<typeof keySchema>, 'scopes'> & Pick<ApiKey, 'scopes'>;

export interface KeyFilter {
  role?: Role;
  account?: string;
}

interface PortalSession {
  account: string;
  member?: string;
  returnUrl?: string;
  expiresAt: string;
}

const KEY_COLUMNS = ['id', 'role', 'scopes', 'account', 'member'] as const;

// Version 1 would never expire a key. This prefix on the stored hash keeps it from finding one.
const EXPIRING = 'expiring:';

export const LOOKUP_TIMEOUT_MS = 2_000;
const SWEEP_EVERY_MS = 60_000;
const MAX_SWEPT_ROWS = 1_000;

const FIND_UNREVOKED = {
  name: '',
  text: `
    select hash, ${KEY_COLUMNS.join(', ')}, expires_at as "expiresAt", null as "returnUrl"
    from gateway.keys where hash = any($1::text[] || $2::text[]) and revoked_at is null
    union all
    select hash, 'portal', 'portal', null, account, member, expires_at, return_url
    from gateway.portal_sessions where hash = any($1)`,
  timeoutMs: LOOKUP_TIMEOUT_MS,
};

/** Keeps API keys and the billing page's portal tokens, as hashes. */
@Injectable()
export class KeyStore implements OnApplicationBootstrap, BeforeApplicationShutdown {
  private readonly listeners: ((hash: string) => void)[] = [];
  private readonly sweeper: Loop;

  constructor(
    private readonly database: Database<Tables>,
    private readonly clock: Clock,
    private readonly bus: Bus,
    logger: Logger,
  ) {
    const task = 'delete expired keys';
    this.sweeper = new Loop({ task, logger, pauseMs: SWEEP_EVERY_MS, step: () => this.sweep() });
  }

  onApplicationBootstrap(): void {
    this.sweeper.start();
  }

  beforeApplicationShutdown(): Promise<void> {
    return this.sweeper.stop();
  }

  async create(terms: Omit<StoredKey, 'id' | 'createdAt'>): Promise<StoredKey & { key: string }> {
    const { expiresAt, ...columns } = terms;
    const id = `key_${randomBytes(10).toString('hex')}`;
    const key = newSecret(terms.role);
    const hash = (expiresAt === undefined ? '' : EXPIRING) + hashOfSecret(key);
    const createdAt = this.clock.nowAsText();
    await this.database
      .insertInto('gateway.keys')
      .values({ ...columns, id, hash, created_at: createdAt, expires_at: expiresAt })
      .execute();
    return { id, key, ...columns, createdAt, expiresAt };
  }

  async createPortalToken({ returnUrl, expiresAt, ...holder }: PortalSession): Promise<string> {
    const token = newSecret('portal');
    const hash = hashOfSecret(token);
    await this.database
      .insertInto('gateway.portal_sessions')
      .values({ ...holder, hash, return_url: returnUrl, expires_at: expiresAt })
      .execute();
    return token;
  }

  /** For each hash, its key unless that is revoked. It may have expired. */
  async findByHashes(hashes: string[]): Promise<(ApiKey | undefined)[]> {
    const rows = await this.database.runPrepared<ApiKey & { hash: string }>(FIND_UNREVOKED, [
      hashes,
      hashes.map((hash) => EXPIRING + hash),
    ]);
    const found = new Map(rows.map(({ hash, ...key }) => [withoutPrefix(hash), key]));
    return hashes.map((hash) => found.get(hash));
  }

  list({
    cursor,
    limit,
    revoked,
    ...filter
  }: KeyFilter & PageRequest & { revoked?: boolean }): Promise<Page<StoredKey>> {
    const query = this.database
      .selectFrom('gateway.keys')
      .select([...KEY_COLUMNS, 'name', 'created_at', 'expires_at', 'revoked_at', 'position'])
      .where((row) => row.and(filter))
      .where(revoked ? sql<boolean>`revoked_at is not null` : this.isLive());
    return pageByPosition(query, { cursor, limit }, (row) => {
      const { position, created_at, expires_at, revoked_at, ...key } = row;
      return {
        ...key,
        createdAt: created_at.toISOString(),
        expiresAt: expires_at?.toISOString(),
        revokedAt: revoked_at?.toISOString(),
      };
    });
  }

  /** Returns whether there was such a live key. */
  async revoke(id: string, filter: KeyFilter): Promise<boolean> {
    return (await this.revokeWhere({ id, ...filter })) > 0;
  }

  /** Revokes an account's customer keys and portal tokens, on every gateway. It is safe to repeat. */
  async revokeAllOf(account: string): Promise<void> {
    await this.revokeWhere({ account });
    const sessions = this.database.deleteFrom('gateway.portal_sessions');
    this.announce(await sessions.where('account', '=', account).returning('hash').execute());
  }

  /** The listener gets the hash of each key that this gateway or another revokes. */
  onRevoked(listener: (hash: string) => void): void {
    this.listeners.push(listener);
    // Version 1 announces the hash as it is stored.
    this.bus.onAnnouncement(KEY_REVOKED, (hash) => listener(withoutPrefix(hash)));
  }

  private async revokeWhere(filter: KeyFilter & { id?: string }): Promise<number> {
    const revoked = await this.database
      .updateTable('gateway.keys')
      .set({ revoked_at: this.clock.nowAsText() })
      .where((row) => row.and(filter))
      .where(this.isLive())
      .returning('hash')
      .execute();
    this.announce(revoked);
    return revoked.length;
  }

  private announce(revoked: { hash: string }[]): void {
    for (const { hash } of revoked) {
      for (const listener of this.listeners) listener(withoutPrefix(hash));
      this.bus.announce(KEY_REVOKED, hash);
    }
  }

  private isLive(): RawBuilder<boolean> {
    return sql`revoked_at is null and (expires_at is null or expires_at > ${this.clock.nowAsText()})`;
  }

  /** Returns whether there may be more to delete. */
  private async sweep(): Promise<boolean> {
    let hasMore = false;
    for (const name of ['gateway.keys', 'gateway.portal_sessions']) {
      const table = sql.table(name);
      const { numAffectedRows } = await sql`
        delete from ${table} where hash = any(array(
          select hash from ${table} where expires_at <= ${this.clock.nowAsText()}
          limit ${MAX_SWEPT_ROWS} for update skip locked
        ))`.execute(this.database);
      hasMore ||= Number(numAffectedRows) === MAX_SWEPT_ROWS;
    }
    return hasMore;
  }
}

function newSecret(role: ApiKey['role']): string {
  return `mb_${role}_${randomBytes(24).toString('hex')}`;
}

function withoutPrefix(storedHash: string): string {
  return storedHash.replace(EXPIRING, '');
}
