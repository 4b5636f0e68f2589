import { randomBytes } from 'node:crypto';
import { type AmountText, sum } from '@meterbook/amounts';
import type { Catalog, Pack } from '@meterbook/catalog';
import { type Reversal, shareTakenBack } from '@meterbook/credits';
import type { ColumnType, Generated, Selectable } from 'kysely';
import { type Failure, type PaymentRefused, refusePayment } from '../refusal';
import { fromMinorUnits, minorUnitsOf } from '../stripe/minor-units';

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
export type Status = (typeof STATUSES)[number];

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
    /** Version 1 recorded neither of these. The amount is in minor units, with any tax. */
    paid_at: Date | null;
    amount_paid: ColumnType<string | null, never, number>;
    /** For an automatic top-up, the start of the account's period in which it counts. */
    top_up_period: Date | null;
    /** The id of the key that confirmed a manual purchase. */
    actor: string | null;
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
    /** False for a refund, and for what version 1 recorded, which may be an inquiry. */
    is_chargeback: Generated<boolean>;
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

export function findPack({ packs }: Catalog, id: string): Pack | PaymentRefused {
  const pack = packs.find((each) => each.id === id);
  return pack ?? refusePayment('INVALID_PACK_ID', `There is no pack ${id}`);
}

/** The columns that a new purchase takes from its pack. */
export function termsOf(
  { id, credits, bonus, price }: Pack,
  currency: string,
): Pick<PurchaseRow, 'id' | 'pack' | 'credits' | 'bonus' | 'price' | 'currency'> {
  return {
    id: `purchase_${randomBytes(12).toString('hex')}`,
    pack: id,
    credits,
    bonus,
    price,
    currency,
  };
}

export function isPaid({ progress }: PurchaseRow): boolean {
  return progress === 'paid' || progress === 'granted';
}

/** The latest failure, until the purchase is paid. */
export function standingFailureOf(purchase: PurchaseRow): Failure | undefined {
  if (isPaid(purchase)) return undefined;
  return purchase.failure ?? (purchase.progress === 'failed' ? { reason: 'refused' } : undefined);
}

function unitsPaidFor({ amount_paid, price, currency }: PurchaseRow): bigint {
  return amount_paid === null ? minorUnitsOf(price, currency) : BigInt(amount_paid);
}

/** With any tax. */
export function amountPaidFor(purchase: PurchaseRow): AmountText | null {
  return isPaid(purchase) ? fromMinorUnits(unitsPaidFor(purchase), purchase.currency) : null;
}

export function takenBackFrom(purchase: Purchase): AmountText {
  const { credits, bonus, reversals } = purchase;
  return shareTakenBack({ credits, bonus, price: unitsPaidFor(purchase) }, reversals);
}

export function statusOf(purchase: Purchase, now: number): Status {
  const { progress, checkout, expires_at } = purchase;
  if (progress === 'granted') return statusAfterGrant(purchase);
  if (progress === 'paid') return 'pending';
  // Only Stripe knows whether a checkout has expired: a delayed payment outlasts its session.
  const isOver = progress === 'pending' && checkout === null && now >= expires_at.getTime();
  return isOver ? 'expired' : progress;
}

function statusAfterGrant(purchase: Purchase): Status {
  const standing = purchase.reversals.filter(({ isVoid }) => !isVoid);
  if (standing.some(({ kind }) => kind === 'dispute')) return 'disputed';
  const refunded = sum(standing, ({ amount }) => amount);
  return refunded >= unitsPaidFor(purchase) ? 'refunded' : 'completed';
}
