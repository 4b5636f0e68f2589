import { type Amount, formatAmount, smaller, sum } from '@meterbook/amounts';
import { type Grant, hasEnded } from '../account';
import type { Draft } from '../draft';
import type { Draw, Payment } from '../events';

export interface Drawn {
  draws: Draw[];
  /** What the grants could not give. */
  shortfall: Amount;
}

/** Takes an amount from what is available in the grants, in their order. */
export function draw(grants: readonly Grant[], amount: Amount): Drawn {
  const draws: Draw[] = [];
  let shortfall = amount;
  for (const { terms, available } of grants) {
    if (shortfall === 0n) break;
    const taken = smaller(available, shortfall);
    if (taken > 0n) draws.push({ grant: terms.id, pool: terms.pool, amount: formatAmount(taken) });
    shortfall -= taken;
  }
  return { draws, shortfall };
}

/** Takes an amount from the grants, and owes what they cannot give. */
export function drawOrOwe(grants: readonly Grant[], amount: Amount): Payment {
  const { draws, shortfall } = draw(grants, amount);
  return paymentOf(draws, shortfall);
}

export function paymentOf(draws: Draw[], debt: Amount): Payment {
  return debt === 0n ? { draws } : { draws, debt: formatAmount(debt) };
}

/** Debt is paid first from any credits that become available. Call this whenever some may have. */
export function repayDebt(draft: Draft): void {
  const { grants, debt } = draft.account;
  const { draws, shortfall } = draw(grants, debt);
  if (draws.length > 0) {
    draft.record('DebtRepaid', { amount: formatAmount(debt - shortfall), draws });
  }
}

/** Ends all that is available in the grants, as one transaction, and returns how much that was. */
export function expire(draft: Draft, grants: readonly Grant[]): Amount {
  const amount = sum(grants, ({ available }) => available);
  if (amount === 0n) return amount;
  const { draws } = draw(grants, amount);
  draft.record('CreditsExpired', { ...draft.posting(amount, -amount), draws });
  return amount;
}

/** What has come back to a grant that has ended expires. The rest pays debt first. */
export function settleReturnedCredits(draft: Draft): void {
  expire(
    draft,
    draft.account.grants.filter((grant) => hasEnded(grant, draft)),
  );
  repayDebt(draft);
}
