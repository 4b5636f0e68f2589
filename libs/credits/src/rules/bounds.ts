import { formatAmount, MAX_AMOUNT } from '@meterbook/amounts';
import { type Account, balanceOf, hasEnded } from '../account';
import type { CommandType } from '../commands';
import type { Draft } from '../draft';
import { refuse, type Refused } from '../refusal';

const MAX_OPEN_HOLDS = 10_000;
const MAX_LIVE_GRANTS = 1_000;

/**
 * Refuses a command that has taken the account past a bound, or further past it. A renewal or a
 * purchase may do that: neither can be refused.
 */
export function checkBounds(type: CommandType, before: Account, draft: Draft): Refused | undefined {
  const { account: after, at } = draft;
  if (type === 'settlePurchase' || after === before) return undefined;

  const exceeds = (most: bigint | number, sizeOf: (account: Account) => bigint | number): boolean =>
    sizeOf(after) > most && sizeOf(after) > sizeOf(before);
  const liveGrants = ({ grants }: Account): number =>
    grants.filter((grant) => !hasEnded(grant, at)).length;

  if (exceeds(MAX_AMOUNT, balanceOf) || exceeds(MAX_AMOUNT, ({ debt }) => debt)) {
    return refuse('LIMIT_EXCEEDED', `A balance or debt may be at most ${formatAmount(MAX_AMOUNT)}`);
  }
  if (exceeds(MAX_OPEN_HOLDS, ({ holds }) => holds.length)) {
    return refuse('LIMIT_EXCEEDED', `An account may have ${MAX_OPEN_HOLDS} open holds`);
  }
  if (type !== 'refund' && exceeds(MAX_LIVE_GRANTS, liveGrants)) {
    return refuse('LIMIT_EXCEEDED', `An account may have ${MAX_LIVE_GRANTS} live grants`);
  }
  return undefined;
}
