import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import {
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  type ServerResponse,
} from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type Stripe from 'stripe';
import { Account, found, Refusal } from './account';
import { Billing } from './billing';
import { billingEndpoints } from './billing-endpoints';
import type { PriceTerms } from './billing-objects';
import { PaymentEvents } from './events';
import { newId, nowInSeconds, setupIntent } from './objects';
import type { Endpoint } from './parameters';
import { paymentEndpoints } from './payment-endpoints';

const SECRET_KEY = 'sk_test_of_the_stand_in';
const WEBHOOK_SECRET = 'whsec_of_the_stand_in';
const KEY_LIFETIME_SECONDS = 24 * 60 * 60;
const OBJECT_ID = /(?<=\/)[a-z_]+_[0-9a-f]{24}|(?<=\/(?:charges|prices)\/).+/;

type Reply = [status: number, body: string];

/** The `Stripe-Signature` of a body. */
export function signatureOf(body: string, { secret = WEBHOOK_SECRET, at = nowInSeconds() } = {}) {
  return `t=${at},v1=${createHmac('sha256', secret).update(`${at}.${body}`).digest('hex')}`;
}

/** Posts an event to a gateway as Stripe would, and returns the status. */
export async function postEvent(gatewayUrl: string, event: object): Promise<number> {
  const body = JSON.stringify(event, null, 2);
  const headers = { 'stripe-signature': signatureOf(body), 'content-type': 'application/json' };
  const response = await fetch(`${gatewayUrl}/v1/stripe/events`, { method: 'POST', body, headers });
  await response.text();
  return response.status;
}

/** The part of Stripe's API that Meterbook calls, for the real client, and pages to pay on. */
export class StripeStandIn {
  readonly account: Account;
  readonly billing: Billing;
  /** Each request that opened a Checkout Session. */
  readonly checkouts: { form: Record<string, string>; headers: IncomingHttpHeaders }[] = [];
  /** Runs before and after each call, such as `POST /v1/invoices`. If it throws, the connection is cut. */
  onCall?: (call: string, moment: 'before' | 'after') => unknown;

  private readonly endpoints: Record<string, Endpoint>;
  private readonly replies = new Map<unknown, { request: string; reply: Reply; at: number }>();
  private failure?: Reply;
  private gatewayUrl?: string;
  private readonly server = createServer((request, response) => {
    const isCall = request.url?.startsWith('/v1/');
    (isCall ? this.serveCall(request, response) : this.servePage(request, response)).catch(() =>
      response.destroy(),
    );
  });

  private constructor(now: () => number) {
    this.account = new Account(now);
    this.billing = new Billing(this.account, () => this.url);
    this.endpoints = {
      ...paymentEndpoints(this.account, this.billing, () => this.url),
      ...billingEndpoints(this.account, this.billing),
    };
  }

  /** `now` is Stripe's clock, in milliseconds. After moving it, call `billing.catchUp`. */
  static async start({ now = Date.now } = {}): Promise<StripeStandIn> {
    const standIn = new StripeStandIn(now);
    await once(standIn.server.listen(0, '127.0.0.1'), 'listening');
    return standIn;
  }

  get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  /** What points Meterbook at it. */
  get settings() {
    return {
      STRIPE_SECRET_KEY: SECRET_KEY,
      STRIPE_WEBHOOK_SECRET: WEBHOOK_SECRET,
      STRIPE_API_URL: this.url,
    };
  }

  addPrice(price: PriceTerms): void {
    this.billing.prices.set(price.id, price);
  }

  /** From now on, paying on a page sends the events there before it redirects. */
  sendEventsTo(gatewayUrl: string): void {
    this.gatewayUrl = gatewayUrl;
  }

  takeEvents(): Stripe.Event[] {
    return this.account.events.splice(0);
  }

  eventsOf(purchase: string): PaymentEvents {
    const checkout = [...this.account.checkouts.values()].find(
      ({ payment }) => payment.reference === purchase,
    );
    if (!checkout) throw new Error(`No checkout was opened for ${purchase}`);
    return new PaymentEvents(checkout.payment);
  }

  failNextCheckout(status: number, error: Stripe.PaymentIntent.LastPaymentError): void {
    this.failure = [status, JSON.stringify({ error })];
  }

  /** Does what a customer does at the URL of a checkout or an invoice, with a card that works. */
  pay(url: string): void {
    const id = url.slice(url.lastIndexOf('/') + 1);
    const invoice = this.billing.invoices.get(id);
    if (invoice?.status === 'open') return this.billing.pay(invoice);

    const { session, payment, price } = found(
      this.account.checkouts,
      'checkout or open invoice',
      id,
    );
    if (session.status !== 'open') throw new Refusal(`This checkout is ${session.status}`);
    const customer = session.customer as string;
    this.account.setCards(customer, 'pays');
    Object.assign(session, { status: 'complete', url: null, payment_status: 'paid' });
    if (session.mode === 'payment') session.payment_intent = payment.intent;
    if (price) session.subscription = this.billing.subscribe(customer, price).id;
    const intent =
      session.mode === 'setup' ? setupIntent(customer, this.account.addCard(customer)) : null;
    if (intent)
      Object.assign(session, { setup_intent: intent, payment_status: 'no_payment_required' });
    this.account.emit('checkout.session.completed', {
      ...session,
      setup_intent: intent?.id ?? null,
    });
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    await once(this.server, 'close');
  }

  private async serveCall(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { pathname, search } = new URL(request.url ?? '', this.url);
    const form = Object.fromEntries(new URLSearchParams((await text(request)) || search));
    const call = `${request.method} ${pathname.replace(OBJECT_ID, ':id')}`;
    await this.onCall?.(call, 'before');
    const [status, body] = this.replyOnce(
      call,
      OBJECT_ID.exec(pathname)?.[0] ?? '',
      form,
      request.headers,
    );
    await this.onCall?.(call, 'after');
    const headers = {
      'content-type': 'application/json',
      'request-id': newId('req'),
      'stripe-should-retry': 'false',
    };
    response.writeHead(status, headers).end(body);
  }

  /** Like Stripe, for a day it repeats its first reply to an idempotency key, even a failure. */
  private replyOnce(
    call: string,
    id: string,
    form: Record<string, string>,
    headers: IncomingHttpHeaders,
  ): Reply {
    if (headers.authorization !== `Bearer ${SECRET_KEY}`) {
      return replyTo(new Refusal(`Invalid API Key provided: ${headers.authorization}`, 401));
    }
    const key = headers['idempotency-key'];
    const request = JSON.stringify([call, id, form]);
    const earlier = this.replies.get(key);
    if (earlier && this.account.now < earlier.at + KEY_LIFETIME_SECONDS) {
      const message = 'Keys for idempotent requests can only be used with the same parameters.';
      return earlier.request === request
        ? earlier.reply
        : replyTo(new Refusal(message, 400, { type: 'idempotency_error' }));
    }

    const isCheckout = call === 'POST /v1/checkout/sessions';
    const reply = (isCheckout && this.failure) || this.reply(call, id, form);
    if (isCheckout) this.failure = undefined;
    if (isCheckout && reply[0] === 200) this.checkouts.push({ form, headers });
    if (key) this.replies.set(key, { request, reply, at: this.account.now });
    return reply;
  }

  private reply(call: string, id: string, form: Record<string, string>): Reply {
    try {
      const endpoint = this.endpoints[call];
      if (!endpoint) throw new Refusal(`Unrecognized request URL (${call})`, 404);
      return [200, JSON.stringify(endpoint(nest(form), id))];
    } catch (error) {
      return replyTo(
        error instanceof Refusal ? error : new Refusal(String(error), 500, { type: 'api_error' }),
      );
    }
  }

  private async servePage(
    { method, url = '' }: IncomingMessage,
    response: ServerResponse,
  ): Promise<void> {
    const [, kind = '', id = ''] = url.split('/');
    const session = this.account.checkouts.get(id)?.session;
    const invoice = this.billing.invoices.get(id);
    if (method === 'POST') {
      this.pay(url);
      if (this.gatewayUrl)
        for (const event of this.takeEvents()) await postEvent(this.gatewayUrl, event);
      response.writeHead(303, { location: session?.success_url ?? url }).end();
      return;
    }
    const cents = session?.amount_total ?? invoice?.amount_due;
    const parts = [
      `<!doctype html><html lang="en"><title>Stripe stand-in</title><h1>Stripe stand-in: ${escape(kind)}</h1>`,
      cents && `<p>Due: ${(cents / 100).toFixed(2)}</p>`,
      `<p>${escape(session?.custom_text.submit?.message ?? '')}</p>`,
      (session ?? invoice)?.status === 'open' && '<form method="post"><button>Pay</button></form>',
      session?.cancel_url && `<a href="${escape(session.cancel_url)}">Back</a>`,
    ];
    response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' });
    response.end(parts.filter(Boolean).join('\n'));
  }
}

function replyTo({ status, message, fields }: Refusal): Reply {
  return [status, JSON.stringify({ error: { type: 'invalid_request_error', message, ...fields } })];
}

function escape(text: string): string {
  return text.replace(/[<&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Turns `a[0][b]=1` into `{ a: [{ b: '1' }] }`. */
function nest(form: Record<string, string>): object {
  const root: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(form)) {
    const path = name.replaceAll(']', '').split('[');
    let parent = root;
    path.forEach((step, at) => {
      const next = path[at + 1];
      parent[step] ??= next === undefined ? value : /^\d+$/.test(next) ? [] : {};
      parent = parent[step] as typeof root;
    });
  }
  return root;
}
