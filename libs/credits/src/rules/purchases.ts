import {
  type Amount,
  type AmountText,
  formatAmount,
  parseAmount,
  smaller,
  sum,
} from '@meterbook/amounts';
import type { Grant } from '../account';
import type { Commands, Results } from '../commands';
import type { Draft } from '../draft';
import type { EventOf, Facts, Payment } from '../events';
import { totalOf } from '../grant-list';
import { findPurchase } from '../records';
import { drawOrOwe, paymentOf, repayDebt, settleReturnedCredits } from './drawing';
import { giveBack, unwind } from './giving-back';
import { give, nextGrant } from './grants';

type PurchaseState = Facts['PurchaseRevised'];

/**
 * Grants a paid purchase once, whatever the limits, and then posts only the change in what is taken
 * back. So reports of a payment may come in any order and any number of times.
 */
export function settlePurchase(
  draft: Draft,
  command: Commands['settlePurchase'],
): Results['settlePurchase'] {
  const { purchase, revision } = command;
  const last = findPurchase(draft, purchase) ?? complete(draft, command);
  const standing: PurchaseState =
    last.type === 'PurchaseRevised'
      ? last
      : { purchase, revision: -1, grants: last.grants, takenBack: { draws: [] } };
  const takenSoFar = totalOf(standing.takenBack);
  if (revision <= standing.revision) return { takenBack: formatAmount(takenSoFar) };

  const change = parseAmount(command.takenBack) - takenSoFar;
  const takenBack =
    change > 0n ? takeBack(draft, standing, change) : restore(draft, standing, -change);
  draft.record('PurchaseRevised', { purchase, revision, grants: standing.grants, takenBack });
  return { takenBack: command.takenBack };
}

function complete(draft: Draft, command: Commands['settlePurchase']): EventOf<'PurchaseCompleted'> {
  const { purchase, pack, credits, bonus } = command;
  const parts = [
    { pool: 'topUp', amount: parseAmount(credits), description: 'Credit pack purchase' },
    { pool: 'bonus', amount: parseAmount(bonus), description: 'Credit pack bonus' },
  ] as const;

  const grants = parts
    .filter(({ amount }) => amount > 0n)
    .map(({ pool, amount, description }) => {
      const grant = nextGrant(draft, pool);
      give(draft, amount, { grant, source: 'purchase', description, purchase });
      return grant.id;
    });
  repayDebt(draft);
  const facts = { purchase, pack, credits, bonus, grants, ...draft.balanceAfter(0n) };
  return draft.record('PurchaseCompleted', facts);
}

/** From the purchase's grants, then from what is available, then as debt. That debt is not use. */
function takeBack(
  draft: Draft,
  { purchase, grants, takenBack }: PurchaseState,
  amount: Amount,
): Payment {
  const isOwn = ({ terms }: Grant): boolean => grants.includes(terms.id);
  const all = draft.account.grants;
  const taken = drawOrOwe([...all.filter(isOwn), ...all.filter((each) => !isOwn(each))], amount);
  draft.record('CreditsTakenBack', { ...draft.posting(amount, -amount), ...taken, purchase });

  const debt = parseAmount(takenBack.debt ?? '0') + parseAmount(taken.debt ?? '0');
  return paymentOf([...takenBack.draws, ...taken.draws], debt);
}

function restore(draft: Draft, { purchase, takenBack }: PurchaseState, amount: Amount): Payment {
  if (amount === 0n) return takenBack;
  const { undone, rest } = unwind(takenBack, amount);
  const repayment = giveBack(draft, undone);
  draft.record('CreditsRestored', { ...draft.posting(amount, amount), ...repayment, purchase });
  settleReturnedCredits(draft);
  return rest;
}

/** A report of a refund or a dispute of a purchase. */
export interface Reversal {
  id: string;
  /** In the currency's minor unit, like the price. */
  amount: bigint;
  /** The refund failed, or the dispute was won. No other report of it undoes that. */
  isVoid: boolean;
}

/**
 * The credits to take back from a purchase: the share of its price that stands reversed, at most
 * all, rounded down. The reports may come in any order and any number of times.
 */
export function shareTakenBack(
  { credits, bonus, price }: { credits: AmountText; bonus: AmountText; price: bigint },
  reports: readonly Reversal[],
): AmountText {
  const standing = new Map(reports.map(({ id, amount }) => [id, amount]));
  for (const { id, isVoid } of reports) if (isVoid) standing.delete(id);

  const reversed = sum([...standing.values()], (amount) => amount);
  const granted = parseAmount(credits) + parseAmount(bonus);
  return formatAmount((granted * smaller(reversed, price)) / price);
}
