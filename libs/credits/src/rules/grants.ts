import { type Amount, parseAmount } from '@meterbook/amounts';
import { hasEnded } from '../account';
import type { Time } from '../calendar';
import type { Commands } from '../commands';
import type { Draft } from '../draft';
import type { EventOf, Facts, GrantTerms, Pool } from '../events';
import { DEFAULT_PRIORITY } from '../grant-list';
import { findGrant } from '../records';
import { type Refused, refuseField, refuseUnknown } from '../refusal';
import { type GrantView, grantView } from '../views/grant';
import { repayDebt } from './drawing';

export function grant(draft: Draft, command: Commands['grant']): GrantView | Refused {
  const { pool, expiresAt, priority, description } = command;
  const amount = parseAmount(command.amount);
  if (expiresAt !== undefined && expiresAt <= draft.at) {
    return refuseField('expiresAt', 'must be in the future');
  }

  const terms = nextGrant(draft, pool, expiresAt, priority);
  const made = give(draft, amount, { grant: terms, source: 'manual', description });
  repayDebt(draft);
  return grantView(draft, { made, terms, isRevoked: false });
}

/** Removes a grant's unspent, unheld rest. Revoking a grant that has ended changes nothing. */
export function revokeGrant(draft: Draft, command: Commands['revokeGrant']): GrantView | Refused {
  const found = findGrant(draft, command.grant);
  if (!found) return refuseUnknown('grant', command.grant);
  if (hasEnded(found, draft)) return grantView(draft, found);

  const { id, pool } = found.terms;
  const rest = draft.account.grants.find(({ terms }) => terms.id === id)?.available ?? 0n;
  draft.record('GrantRevoked', { ...draft.posting(rest, -rest), grant: id, pool });
  return grantView(draft, { ...found, isRevoked: true });
}

/** The terms of the grant that the next event makes. */
export function nextGrant(
  draft: Draft,
  pool: Pool,
  expiresAt?: Time,
  priority = DEFAULT_PRIORITY[pool],
): GrantTerms {
  const id = draft.nextId('grant');
  return expiresAt === undefined ? { id, pool, priority } : { id, pool, priority, expiresAt };
}

export function give(
  draft: Draft,
  amount: Amount,
  facts: Pick<Facts['CreditsGranted'], 'grant' | 'source' | 'description' | 'purchase'>,
): EventOf<'CreditsGranted'> {
  return draft.record('CreditsGranted', { ...draft.posting(amount, amount), ...facts });
}
