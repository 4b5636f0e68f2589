import { amountText, formatAmount, larger, parseAmount } from '@meterbook/amounts';
import { z } from 'zod';
import { endOf, hasEnded, type Moment } from '../account';
import { timeText } from '../calendar';
import { POOLS } from '../events';
import type { PastGrant } from '../records';

export const grantSchema = z.object({
  id: z.string(),
  pool: z.enum(POOLS),
  amount: amountText,
  /** What is neither spent nor held. */
  remaining: amountText,
  held: amountText,
  status: z.enum(['live', 'used', 'expired', 'revoked']),
  priority: z.int(),
  expiresAt: timeText.nullable(),
  description: z.string().nullable(),
  createdAt: timeText,
  actor: z.string().optional().describe('The id of the key that made it'),
});

export type GrantView = z.output<typeof grantSchema>;

export function grantView(
  { account, at }: Pick<Moment, 'account' | 'at'>,
  grant: PastGrant,
): GrantView {
  const { made, terms } = grant;
  const credits = account.grants.find((each) => each.terms.id === terms.id);
  const endedStatus = grant.isRevoked ? 'revoked' : 'expired';
  const liveStatus = credits ? 'live' : 'used';
  return {
    id: terms.id,
    pool: terms.pool,
    // A correction may return more to a grant than it began with.
    amount: formatAmount(
      larger(parseAmount(made.amount), credits ? credits.available + credits.held : 0n),
    ),
    remaining: formatAmount(credits?.available ?? 0n),
    held: formatAmount(credits?.held ?? 0n),
    status: hasEnded(grant, { account, at }) ? endedStatus : liveStatus,
    priority: terms.priority,
    expiresAt: endOf(terms, account) ?? null,
    description: (made.type === 'CreditsGranted' ? made.description : undefined) ?? null,
    createdAt: made.at,
    actor: made.actor,
  };
}
