import type { Pack } from '@meterbook/catalog';
import type { z } from 'zod';
import { asNumber, withoutMilliseconds } from '../../customer-api/numbers';
import { paymentFailed } from './payment-failed';
import { isPaid, type Purchase, type PurchaseRow, statusOf } from './purchase';
import type { customerPurchaseSchema, packSchema, purchaseSchema } from './schemas';
import { takenBackFrom } from './settlement';
import { failureOf } from './stripe/checkout';

export type PackView = z.output<typeof packSchema>;
export type CustomerPurchase = z.output<typeof customerPurchaseSchema>;
export type PurchaseView = z.output<typeof purchaseSchema>;

export function toPackView({ id, credits, bonus, price }: Pack, currency: string): PackView {
  return {
    id,
    credits: asNumber(credits),
    bonus: asNumber(bonus),
    price: asNumber(price),
    currency,
  };
}

/** The purchase as it was made, which is also the answer to a repeat of its request. */
export function toNewPurchase(purchase: PurchaseRow): CustomerPurchase {
  return {
    ...toPackView(purchase, purchase.currency),
    packId: purchase.pack,
    paymentUrl: purchase.payment_url ?? undefined,
    status: 'pending',
    expiresAt: withoutMilliseconds(purchase.expires_at.toISOString()),
  };
}

export function toCustomerPurchase(purchase: Purchase, now: number): CustomerPurchase {
  return { ...toNewPurchase(purchase), status: statusOf(purchase, now), error: errorOf(purchase) };
}

export function toPurchaseView(purchase: Purchase, now: number): PurchaseView {
  const { id, account, credits, bonus, price, currency } = purchase;
  return {
    id,
    account,
    packId: purchase.pack,
    credits,
    bonus,
    price,
    currency,
    paymentMethod: purchase.payment_method,
    paymentIntent: purchase.payment_intent,
    status: statusOf(purchase, now),
    takenBack: purchase.progress === 'granted' ? takenBackFrom(purchase) : '0',
    error: errorOf(purchase),
    expiresAt: purchase.expires_at.toISOString(),
    createdAt: purchase.created_at.toISOString(),
  };
}

function errorOf(purchase: PurchaseRow): CustomerPurchase['error'] {
  const failure = purchase.failure ?? (purchase.progress === 'failed' ? failureOf({}) : null);
  if (!failure || isPaid(purchase)) return undefined;
  const error = paymentFailed(failure).toJSON();
  return { ...error, code: error.code.toLowerCase() };
}
