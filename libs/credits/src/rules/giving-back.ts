import { type Amount, formatAmount, parseAmount, smaller, sum } from '@meterbook/amounts';
import { hasEnded } from '../account';
import type { Time } from '../calendar';
import type { Draft } from '../draft';
import type { Draw, Payment, Repayment } from '../events';
import { findGrant } from '../records';
import { paymentOf } from './drawing';
import { nextGrant } from './grants';

/** Splits an amount off a payment in the order of undoing: its debt, then its last draw first. */
export function unwind(payment: Payment, amount: Amount): { undone: Payment; rest: Payment } {
  const owed = parseAmount(payment.debt ?? '0');
  const debt = smaller(owed, amount);
  const undone: Draw[] = [];
  const rest: Draw[] = [];

  let left = amount - debt;
  for (const draw of payment.draws.toReversed()) {
    const drawn = parseAmount(draw.amount);
    const share = smaller(drawn, left);
    if (share > 0n) undone.push({ ...draw, amount: formatAmount(share) });
    if (share < drawn) rest.unshift({ ...draw, amount: formatAmount(drawn - share) });
    left -= share;
  }
  return { undone: paymentOf(undone, debt), rest: paymentOf(rest, owed - debt) };
}

/**
 * Works out where undone credits go. Debt that is still owed is cancelled, and debt that was paid
 * returns as bonus with no end. A grant is refilled; for one that has ended there is bonus until
 * this period's end.
 */
export function giveBack(draft: Draft, undone: Payment): Repayment {
  const owed = parseAmount(undone.debt ?? '0');
  const cancelled = smaller(owed, draft.account.debt);
  const refills: Repayment['refills'] = [];
  const ended: Draw[] = [];

  for (const draw of undone.draws) {
    const grant = findGrant(draft, draw.grant);
    if (!grant) throw new Error(`A draw names ${draw.grant}, which no event made`);
    if (hasEnded(grant, draft)) ended.push(draw);
    else refills.push({ grant: grant.terms, amount: draw.amount });
  }
  const fromEnded = sum(ended, ({ amount }) => parseAmount(amount));
  refills.push(
    ...replacement(draft, owed - cancelled),
    ...replacement(draft, fromEnded, draft.account.period.end),
  );
  return cancelled === 0n ? { refills } : { refills, debtCancelled: formatAmount(cancelled) };
}

function replacement(draft: Draft, amount: Amount, expiresAt?: Time): Repayment['refills'] {
  if (amount === 0n) return [];
  const refill = { grant: nextGrant(draft, 'bonus', expiresAt), amount: formatAmount(amount) };
  draft.record('ReplacementGrantOpened', refill);
  return [refill];
}
