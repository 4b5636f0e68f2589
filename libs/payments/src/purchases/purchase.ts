import { type AmountText, sum } from '@meterbook/amounts';
import { type Reversal, shareTakenBack } from '@meterbook/credits';
import type { ColumnType, Generated, Selectable } from 'kysely';
import type { Failure } from '../refusal';
import { minorUnitsOf } from '../stripe/minor-units';

export const DAY_MS = 86_400_000;

export const PAYMENT_METHODS = ['stripe', 'manual'] as const;
export const STATUSES = [
  'pending',
  'completed',
  'failed',
  'expired',
  'refunded',
  'disputed',
] as const;
type Status = (typeof STATUSES)[number];

/**
 * A purchase only ever moves to the right, so a late event cannot undo a newer one. It is `paid` from when
 * the money is known to be there until the ledger has `granted` the credits.
 */
export const PROGRESS = ['pending', 'expired', 'failed', 'paid', 'granted'] as const;
export type Progress = (typeof PROGRESS)[number];

export interface StripeReversal extends Reversal {
  kind: 'refund' | 'dispute';
}

export interface PurchaseTables {
  'gateway.purchases': {
    id: string;
    position: Generated<string>;
    account: string;
    idempotency_key: string | null;
    pack: string;
    credits: AmountText;
    bonus: AmountText;
    price: AmountText;
    currency: string;
    payment_method: (typeof PAYMENT_METHODS)[number];
    return_url: string | null;
    /** The id of its Checkout Session. */
    checkout: string | null;
    payment_url: string | null;
    payment_intent: string | null;
    progress: Generated<Progress>;
    failure: ColumnType<Failure | null, never, string>;
    /** When the failure happened, in Unix seconds by Stripe's clock. */
    failed_at: ColumnType<string | null, never, number>;
    expires_at: Date;
    created_at: Date;
  };

  /** Refunds and disputes. They name only a payment intent, whose purchase may not be known yet. */
  'gateway.reversals': {
    id: string;
    payment_intent: string;
    kind: StripeReversal['kind'];
    amount: ColumnType<string, bigint, bigint>;
    is_void: boolean;
    /** It rises with each change. */
    revision: Generated<number>;
    received_at: Date;
  };
}

export type PurchaseRow = Selectable<PurchaseTables['gateway.purchases']>;

export interface Purchase extends PurchaseRow {
  reversals: StripeReversal[];
  /** It rises whenever the reversals change, so the ledger can ignore a stale report. */
  revision: number;
}

export function isPaid({ progress }: PurchaseRow): boolean {
  return progress === 'paid' || progress === 'granted';
}

/** The latest failure, until the purchase is paid. */
export function standingFailureOf(purchase: PurchaseRow): Failure | undefined {
  if (isPaid(purchase)) return undefined;
  return purchase.failure ?? (purchase.progress === 'failed' ? { reason: 'refused' } : undefined);
}

export function takenBackFrom(purchase: Purchase): AmountText {
  const { credits, bonus, price, currency, reversals } = purchase;
  return shareTakenBack({ credits, bonus, price: minorUnitsOf(price, currency) }, reversals);
}

export function statusOf(purchase: Purchase, now: number): Status {
  const { progress, checkout, expires_at } = purchase;
  if (progress === 'granted') return statusAfterGrant(purchase);
  if (progress === 'paid') return 'pending';
  // Only Stripe knows whether a checkout has expired: a delayed payment outlasts its session.
  const isOver = progress === 'pending' && checkout === null && now >= expires_at.getTime();
  return isOver ? 'expired' : progress;
}

function statusAfterGrant({ reversals, price, currency }: Purchase): Status {
  const standing = reversals.filter(({ isVoid }) => !isVoid);
  if (standing.some(({ kind }) => kind === 'dispute')) return 'disputed';
  const refunded = sum(standing, ({ amount }) => amount);
  return refunded >= minorUnitsOf(price, currency) ? 'refunded' : 'completed';
}
