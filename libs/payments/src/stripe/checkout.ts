import type Stripe from 'stripe';
import type { PurchaseRow } from '../purchases/purchase';
import type { Failure } from '../refusal';
import { minorUnitsOf } from './minor-units';

/** The metadata that names the purchase, on its Checkout Session and on its payment intent. */
export const PURCHASE_TAG = 'meterbook_purchase';

export function checkoutFor(purchase: PurchaseRow): Stripe.Checkout.SessionCreateParams {
  const { id, credits, bonus, price, currency } = purchase;
  const metadata = { [PURCHASE_TAG]: id };
  const returnUrl = purchase.return_url ?? undefined;
  const name = bonus === '0' ? `${credits} credits` : `${credits} credits + ${bonus} bonus`;
  return {
    mode: 'payment',
    client_reference_id: id,
    metadata,
    payment_intent_data: { metadata },
    success_url: returnUrl,
    cancel_url: returnUrl,
    line_items: [
      {
        quantity: 1,
        price_data: {
          currency: currency.toLowerCase(),
          unit_amount: Number(minorUnitsOf(price, currency)),
          product_data: { name },
        },
      },
    ],
  };
}

export function isPriceOf(purchase: PurchaseRow, session: Stripe.Checkout.Session): boolean {
  const { price, currency } = purchase;
  const amount = Number(minorUnitsOf(price, currency));
  return session.amount_total === amount && session.currency?.toUpperCase() === currency;
}

type PaymentError = Pick<Stripe.errors.StripeError, 'code' | 'decline_code' | 'payment_method'>;

export function failureOf({ code, decline_code, payment_method }: PaymentError): Failure {
  const last4 = payment_method?.card?.last4;
  // Stripe's client gives a card error with no decline code an empty one.
  return { reason: decline_code || code || 'refused', paymentMethod: last4 && `card_****${last4}` };
}

/** Stripe names a related object by its id, or expands it. */
export function idOf(related: string | { id: string } | null): string | undefined {
  return typeof related === 'string' ? related : related?.id;
}
