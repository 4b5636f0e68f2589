import type Stripe from 'stripe';
import type { PurchaseRow } from '../purchases/purchase';
import type { Failure } from '../refusal';
import { minorUnitsOf } from './minor-units';

/** The metadata that names the purchase, on its Checkout Session and on its payment intent. */
export const PURCHASE_TAG = 'meterbook_purchase';

/** The metadata that names the account, on its customer and its subscription. */
export const ACCOUNT_TAG = 'meterbook_account';

/** What every checkout has. */
export function checkoutReturningTo(returnUrl: string): Stripe.Checkout.SessionCreateParams {
  const url = asciiUrl(returnUrl);
  // Some Stripe accounts have Managed Payments on by default, which refuses a line with no tax code.
  return { success_url: url, cancel_url: url, managed_payments: { enabled: false } };
}

/** Stripe refuses a URL that is not ASCII. It fills in its placeholder only if that is not encoded. */
export function asciiUrl(url: string): string {
  return new URL(url).href.replaceAll('%7BCHECKOUT_SESSION_ID%7D', '{CHECKOUT_SESSION_ID}');
}

export function checkoutFor(purchase: PurchaseRow): Stripe.Checkout.SessionCreateParams {
  const { id, price, currency } = purchase;
  const metadata = { [PURCHASE_TAG]: id };
  return {
    ...checkoutReturningTo(purchase.return_url ?? ''),
    mode: 'payment',
    client_reference_id: id,
    metadata,
    payment_intent_data: { metadata },
    line_items: [
      {
        quantity: 1,
        price_data: {
          currency: currency.toLowerCase(),
          unit_amount: Number(minorUnitsOf(price, currency)),
          product_data: { name: describePack(purchase) },
        },
      },
    ],
  };
}

export function describePack({ credits, bonus }: Pick<PurchaseRow, 'credits' | 'bonus'>): string {
  return bonus === '0' ? `${credits} credits` : `${credits} credits + ${bonus} bonus`;
}

/** Whether the price was paid, with any tax either included in it or added to it. */
export function isPriceOf(purchase: PurchaseRow, session: Stripe.Checkout.Session): boolean {
  const { price, currency } = purchase;
  const amount = Number(minorUnitsOf(price, currency));
  const totals: (number | null)[] = [amount, amount + (session.total_details?.amount_tax ?? 0)];
  return totals.includes(session.amount_total) && session.currency?.toUpperCase() === currency;
}

type PaymentError = Pick<Stripe.errors.StripeError, 'code' | 'decline_code' | 'payment_method'>;

export function failureOf({ code, decline_code, payment_method }: PaymentError): Failure {
  // Stripe's client gives a card error with no decline code an empty one.
  return { reason: decline_code || code || 'refused', paymentMethod: labelOf(payment_method) };
}

/** Such as `card_****1234`. */
export function labelOf(method: Stripe.PaymentMethod | undefined): string | undefined {
  const last4 = method?.card?.last4;
  return last4 && `card_****${last4}`;
}

/** Stripe names a related object by its id, or expands it. */
export function idOf(related: string | { id: string } | null | undefined): string | undefined {
  return typeof related === 'string' ? related : related?.id;
}
