import type Stripe from 'stripe';
import * as billing from './billing-objects';
import { envelope } from './events';
import * as objects from './objects';

/** How a customer's cards respond to a charge with nobody present. */
export type CardBehaviour = 'pays' | 'declines' | 'needs_authentication' | 'takes_a_while';

/** Stripe's error response. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly status = 400,
    readonly fields: object = {},
  ) {
    super(message);
  }
}

export function found<Found>(
  objects: Map<string, Found>,
  kind: string,
  id = '',
  status = 404,
): Found {
  const object = objects.get(id);
  if (!object) throw new Refusal(`No such ${kind}: '${id}'`, status, { code: 'resource_missing' });
  return object;
}

export interface Checkout {
  session: Stripe.Checkout.Session;
  payment: objects.Payment;
  /** In the mode `subscription`. */
  price?: string;
}

/** The customers, cards and payments of a Stripe account, and the events that they cause. */
export class Account {
  /** What the account's settings do to a checkout that does not say otherwise. `tax` is in cents. */
  readonly defaults = { tax: 0, hasManagedPayments: false };
  readonly customers = new Map<string, Stripe.Customer>();
  readonly cards = new Map<string, Stripe.PaymentMethod>();
  readonly checkouts = new Map<string, Checkout>();
  readonly intents = new Map<string, Stripe.PaymentIntent>();
  /** The events that nobody has taken yet, oldest first. */
  readonly events: Stripe.Event[] = [];
  private readonly behaviours = new Map<unknown, CardBehaviour>();

  constructor(private readonly clock: () => number) {}

  get now(): number {
    return Math.floor(this.clock() / 1_000);
  }

  emit(type: Stripe.Event['type'], object: object): void {
    const data = { object: JSON.parse(JSON.stringify(object)) };
    this.events.push({ ...envelope(), created: this.now, type, data } as Stripe.Event);
  }

  addCustomer(): string {
    const customer = billing.customer(this.now);
    this.customers.set(customer.id, customer);
    return customer.id;
  }

  addCard(customer: string): Stripe.PaymentMethod {
    const card = { ...objects.card('4242'), customer };
    this.cards.set(card.id, card);
    return card;
  }

  setCards(customer: string, behaviour: CardBehaviour): void {
    this.behaviours.set(customer, behaviour);
  }

  behaviourOf(customer: unknown): CardBehaviour {
    return this.behaviours.get(customer) ?? 'pays';
  }

  /** The amounts that were charged to a customer's saved cards, other than for invoices. */
  chargedTo(customer: string): number[] {
    const own = [...this.intents.values()].filter((intent) => intent.customer === customer);
    return own.filter(({ status }) => status === 'succeeded').map(({ amount }) => amount);
  }

  confirm(intent: Stripe.PaymentIntent, isOffSession: boolean): void {
    expectStatus(intent, 'confirm', ['requires_confirmation']);
    const behaviour = this.behaviourOf(intent.customer);
    if (behaviour === 'pays') return this.succeed(intent);
    if (behaviour === 'takes_a_while') return void (intent.status = 'processing');
    if (behaviour === 'needs_authentication' && !isOffSession)
      return void (intent.status = 'requires_action');

    const error: Stripe.PaymentIntent.LastPaymentError = {
      type: 'card_error',
      payment_method: this.cards.get(intent.payment_method as string),
      ...(behaviour === 'declines'
        ? { code: 'card_declined', decline_code: 'insufficient_funds' }
        : { code: 'authentication_required', decline_code: 'authentication_required' }),
    };
    Object.assign(intent, {
      status: 'requires_payment_method',
      payment_method: null,
      last_payment_error: error,
    });
    this.emit('payment_intent.payment_failed', intent);
    throw new Refusal('Your card was declined.', 402, { ...error, payment_intent: intent });
  }

  succeed(intent: Stripe.PaymentIntent): void {
    Object.assign(intent, { status: 'succeeded', amount_received: intent.amount });
    this.emit('payment_intent.succeeded', intent);
  }

  cancel(intent: Stripe.PaymentIntent): void {
    expectStatus(intent, 'cancel', [
      'requires_payment_method',
      'requires_confirmation',
      'requires_action',
    ]);
    intent.status = 'canceled';
    this.emit('payment_intent.canceled', intent);
  }
}

function expectStatus({ status }: Stripe.PaymentIntent, action: string, allowed: string[]): void {
  if (allowed.includes(status)) return;
  const message = `You cannot ${action} this PaymentIntent because it has a status of ${status}.`;
  throw new Refusal(message, 400, { code: 'payment_intent_unexpected_state' });
}
