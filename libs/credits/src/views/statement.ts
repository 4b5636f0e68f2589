import { type Amount, type AmountText, formatAmount, parseAmount } from '@meterbook/amounts';
import type { Transaction, TransactionType } from './transaction';

/** A statement's figures, in the order in which it shows them. */
export const STATEMENT_FIGURES = [
  'opening',
  'granted',
  'charged',
  'refunded',
  'expired',
  'revoked',
  'clawedBack',
  'overage',
  'closing',
] as const;

type Figure = (typeof STATEMENT_FIGURES)[number];

export type Figures = Record<Figure, AmountText>;

/** A transaction, or the sum of several that have the same `type` and `free`. */
export type Movement = Pick<Transaction, 'type' | 'amount' | 'free'>;

const FIGURE_OF: Record<TransactionType, Figure> = {
  grant: 'granted',
  charge: 'charged',
  refund: 'refunded',
  expiry: 'expired',
  revocation: 'revoked',
  clawback: 'clawedBack',
  overage: 'overage',
};

/** The figures of a range, from the balance at its start and the transactions in it. */
export function statementOf(opening: AmountText, movements: readonly Movement[]): Figures {
  const sums = byFigure(() => 0n);
  for (const { type, amount, free } of movements) {
    if (!free) sums[FIGURE_OF[type]] += parseAmount(amount);
  }
  const added = sums.granted + sums.refunded + sums.overage;
  const taken = sums.charged + sums.expired + sums.revoked + sums.clawedBack;
  sums.opening = parseAmount(opening);
  sums.closing = sums.opening + added - taken;
  return toFigures(sums);
}

/** Adds up statements figure by figure. */
export function sumStatements(statements: readonly Figures[]): Figures {
  return toFigures(
    byFigure((name) => statements.reduce((sum, each) => sum + parseAmount(each[name]), 0n)),
  );
}

function byFigure<Value>(valueOf: (name: Figure) => Value): Record<Figure, Value> {
  const entries = STATEMENT_FIGURES.map((name) => [name, valueOf(name)]);
  return Object.fromEntries(entries) as Record<Figure, Value>;
}

function toFigures(sums: Record<Figure, Amount>): Figures {
  return byFigure((name) => formatAmount(sums[name]));
}
