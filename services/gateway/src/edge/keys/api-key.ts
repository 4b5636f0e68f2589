import { hash } from 'node:crypto';
import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';

export const ROLES = ['admin', 'viewer', 'service', 'customer'] as const;
export type Role = (typeof ROLES)[number];

/** What a key may do. Its secret is never kept. A portal token is a key that the API does not list. */
export interface ApiKey {
  id: string;
  role: Role | 'portal';
  /** `null` is the default of a customer key, which follows the catalog. */
  scopes: string[] | null;
  account: string | null;
  member: string | null;
  expiresAt: Date | null;
  /** Where a portal token's page leads back to. */
  returnUrl: string | null;
}

/** A customer key or a portal token. */
export interface AccountKey extends ApiKey {
  role: 'customer' | 'portal';
  account: string;
}

export interface CustomerKey extends AccountKey {
  role: 'customer';
}

export function isAccountKey(key: ApiKey): key is AccountKey {
  return key.role === 'customer' || key.role === 'portal';
}

export function isCustomerKey(key: ApiKey): key is CustomerKey {
  return key.role === 'customer';
}

/** By default a customer has every scope that the catalog names, and `team` if it has no member. */
export function hasScope(
  { scopes, member }: Pick<ApiKey, 'scopes' | 'member'>,
  scope: string,
): boolean {
  return scopes ? scopes.includes(scope) : scope !== 'team' || member === null;
}

/** A secret has 192 random bits, so a fast hash is as safe as a slow one. */
export function hashOfSecret(secret: string): string {
  return hash('sha256', secret, 'hex');
}

/** The key of the request: an `ApiKey`, and on a route for customers an `AccountKey`. */
export const Caller = createParamDecorator(
  (_data: unknown, context: ExecutionContext) =>
    context.switchToHttp().getRequest<FastifyRequest>().apiKey,
);
