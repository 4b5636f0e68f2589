import { hash } from 'node:crypto';
import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';

export const ROLES = ['admin', 'viewer', 'service', 'customer'] as const;
export type Role = (typeof ROLES)[number];

/** What a key may do. Its secret is never kept. */
export interface ApiKey {
  id: string;
  role: Role;
  /** `null` is the default of a customer key, which follows the catalog. */
  scopes: string[] | null;
  account: string | null;
  member: string | null;
}

export interface CustomerKey extends ApiKey {
  role: 'customer';
  account: string;
}

export function isCustomerKey(key: ApiKey): key is CustomerKey {
  return key.role === 'customer';
}

/** By default a customer has every scope that the catalog names, and `team` if it has no member. */
export function hasScope({ scopes, member }: ApiKey, scope: string): boolean {
  return scopes ? scopes.includes(scope) : scope !== 'team' || member === null;
}

/** A secret has 192 random bits, so a fast hash is as safe as a slow one. */
export function hashOfSecret(secret: string): string {
  return hash('sha256', secret, 'hex');
}

/** The key of the request: an `ApiKey`, and on a route for customers a `CustomerKey`. */
export const Caller = createParamDecorator(
  (_data: unknown, context: ExecutionContext) =>
    context.switchToHttp().getRequest<FastifyRequest>().apiKey,
);
