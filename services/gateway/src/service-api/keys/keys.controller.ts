import { type Catalog, scopesOf } from '@meterbook/catalog';
import { CatalogCache } from '@meterbook/clients';
import { nameSchema, type Page } from '@meterbook/contracts';
import { Clock } from '@meterbook/runtime';
import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import type { z } from 'zod';
import { ApiError } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { pageSchema } from '../../edge/http/shapes';
import { SERVICES } from '../../edge/keys/access';
import { type ApiKey, Caller, hasScope, type Role } from '../../edge/keys/api-key';
import { type KeyFilter, keySchema, KeyStore, type StoredKey } from '../../edge/keys/key-store';
import { KeyIssuer } from './key-issuer';
import { keysQuery, madeKeySchema, newKey } from './schemas';

@Controller('v1/keys')
export class KeysController {
  constructor(
    private readonly keys: KeyStore,
    private readonly issuer: KeyIssuer,
    private readonly catalogs: CatalogCache,
    private readonly clock: Clock,
  ) {}

  @Post()
  @Route({ summary: 'Make a key', access: SERVICES, status: 201, response: madeKeySchema })
  async create(
    @Caller() caller: ApiKey,
    @Body({ schema: newKey }) body: z.output<typeof newKey>,
  ): Promise<StoredKey> {
    const { role, name = null, account = null, member = null, expiresAt } = body;
    if (caller.role !== 'admin' && role !== 'customer') {
      throw ApiError.of('FORBIDDEN', 'A service key makes customer keys only');
    }
    if (expiresAt !== undefined && Date.parse(expiresAt) <= this.clock.now()) {
      throw ApiError.invalid('expiresAt', 'must be in the future');
    }
    const { catalog } = (await this.catalogs.current()).latest;
    const known = scopesFor(role, catalog);
    if (body.scopes?.some((scope) => !known.includes(scope))) {
      throw ApiError.invalid('scopes', `a ${role} key may have ${known.join(', ') || 'none'}`);
    }
    const scopes = body.scopes ?? (role === 'customer' ? null : []);
    const create = (): Promise<StoredKey> =>
      this.keys.create({ role, name, scopes, account, member, expiresAt });
    return withScopes(
      await (account === null ? create() : this.issuer.issue(account, create)),
      catalog,
    );
  }

  @Get()
  @Route({
    summary: 'List the live keys, or the revoked',
    access: SERVICES,
    response: pageSchema(keySchema),
  })
  async list(
    @Caller() caller: ApiKey,
    @Query({ schema: keysQuery }) query: z.output<typeof keysQuery>,
  ): Promise<Page<StoredKey>> {
    const { catalog } = (await this.catalogs.current()).latest;
    const { data, nextCursor } = await this.keys.list({ ...query, ...keysManagedBy(caller) });
    return { data: data.map((key) => withScopes(key, catalog)), nextCursor };
  }

  @Delete(':key')
  @Route({ summary: 'Revoke a key', access: SERVICES, status: 204 })
  async revoke(
    @Caller() caller: ApiKey,
    @Param('key', { schema: nameSchema }) id: string,
  ): Promise<void> {
    const isRevoked = await this.keys.revoke(id, keysManagedBy(caller));
    if (!isRevoked) throw ApiError.of('NOT_FOUND', 'There is no live key with that id');
  }
}

/** A service key lists and revokes only customer keys. */
function keysManagedBy(caller: ApiKey): KeyFilter {
  return caller.role === 'admin' ? {} : { role: 'customer' };
}

function scopesFor(role: Role, catalog: Catalog): string[] {
  if (role === 'customer') return [...new Set([...scopesOf(catalog), 'team'])];
  return role === 'service' ? ['billing'] : [];
}

/** A key that was given no scopes is shown with those that it has by default. */
function withScopes<Key extends StoredKey>(key: Key, catalog: Catalog): Key {
  const byDefault = scopesFor(key.role, catalog).filter((scope) => hasScope(key, scope));
  return { ...key, scopes: key.scopes ?? byDefault };
}
