import { type ApiKey, hasScope } from './api-key';

/** Who may call a route. */
export interface Access {
  /** Without roles, the route takes no key. */
  roles?: readonly ApiKey['role'][];
  /** The scope that a key of a role must have. */
  scopes?: Partial<Record<ApiKey['role'], string>>;
  /** The public port serves it too. */
  isPublic?: boolean;
}

export const ANYONE: Access = {};
export const THE_PUBLIC: Access = { isPublic: true };
export const READERS: Access = { roles: ['admin', 'viewer', 'service'] };
export const SERVICES: Access = { roles: ['admin', 'service'] };
export const BILLING: Access = { roles: ['admin', 'service'], scopes: { service: 'billing' } };
export const OPERATORS: Access = { roles: ['admin', 'viewer'] };
export const ADMINS: Access = { roles: ['admin'] };
export const CUSTOMERS: Access = { roles: ['customer'], isPublic: true };
export const TEAM_CUSTOMERS: Access = { ...CUSTOMERS, scopes: { customer: 'team' } };
/** The billing page's routes are the only ones that a portal token opens. */
export const PORTAL_VISITORS: Access = { roles: ['customer', 'portal'], isPublic: true };
export const PAYERS: Access = { ...PORTAL_VISITORS, scopes: { customer: 'team', portal: 'team' } };

/** Why a key may not call a route, or nothing if it may. */
export function objectionTo(key: ApiKey, { roles = [], scopes }: Access): string | undefined {
  if (!roles.includes(key.role)) return `This needs a key with the role ${roles.join(' or ')}`;
  const scope = scopes?.[key.role];
  return scope === undefined || hasScope(key, scope) ? undefined : `This needs the scope ${scope}`;
}

export function describeAccess({ roles, scopes }: Access): string {
  if (!roles) return 'Takes no key.';
  const keys = roles.map((role) => (scopes?.[role] ? `${role} (scope ${scopes[role]})` : role));
  return `Keys: ${keys.join(', ')}.`;
}
