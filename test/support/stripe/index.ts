import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type Stripe from 'stripe';
import { PaymentEvents } from './events';
import { charge, newId, nowInSeconds, type Payment, session } from './objects';

const SECRET_KEY = 'sk_test_of_the_stand_in';
const WEBHOOK_SECRET = 'whsec_of_the_stand_in';

type Reply = [status: number, body: object];

/** The `Stripe-Signature` of a body. */
export function signatureOf(body: string, { secret = WEBHOOK_SECRET, at = nowInSeconds() } = {}) {
  return `t=${at},v1=${createHmac('sha256', secret).update(`${at}.${body}`).digest('hex')}`;
}

/** The two calls of Stripe's API that Meterbook makes, for the real client to talk to. */
export class StripeStandIn {
  /** Each request that opened a Checkout Session. */
  readonly checkouts: { form: Record<string, string>; headers: IncomingHttpHeaders }[] = [];
  private readonly payments: Payment[] = [];
  private readonly replies = new Map<unknown, Reply>();
  private failure?: Reply;
  private readonly server = createServer(async (request, response) => {
    const [status, body] = await this.replyTo(request);
    response.writeHead(status, {
      'content-type': 'application/json',
      'stripe-should-retry': 'false',
    });
    response.end(JSON.stringify(body));
  });

  static async start(): Promise<StripeStandIn> {
    const standIn = new StripeStandIn();
    await once(standIn.server.listen(0, '127.0.0.1'), 'listening');
    return standIn;
  }

  /** What points Meterbook at it. */
  get settings() {
    return {
      STRIPE_SECRET_KEY: SECRET_KEY,
      STRIPE_WEBHOOK_SECRET: WEBHOOK_SECRET,
      STRIPE_API_URL: `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`,
    };
  }

  eventsOf(purchase: string): PaymentEvents {
    const payment = this.payments.find(({ reference }) => reference === purchase);
    if (!payment) throw new Error(`No checkout was opened for ${purchase}`);
    return new PaymentEvents(payment);
  }

  failNextCheckout(status: number, error: Stripe.PaymentIntent.LastPaymentError): void {
    this.failure = [status, { error }];
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    await once(this.server, 'close');
  }

  private async replyTo(request: IncomingMessage): Promise<Reply> {
    const { method, url, headers } = request;
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    if (headers.authorization !== `Bearer ${SECRET_KEY}`) {
      return invalid(401, `Invalid API Key provided: ${headers.authorization}`);
    }
    if (method === 'POST' && url === '/v1/checkout/sessions') {
      // Like Stripe, it repeats its first reply to a key, even a failure.
      const key = headers['idempotency-key'];
      const reply = this.replies.get(key) ?? this.failure ?? this.openCheckout(form, headers);
      this.failure = undefined;
      this.replies.set(key, reply);
      return reply;
    }
    const payment = this.payments.find((each) => url === `/v1/charges/${each.charge}`);
    return payment ? [200, charge(payment)] : invalid(404, `No such resource: ${url}`);
  }

  private openCheckout(form: Record<string, string>, headers: IncomingHttpHeaders): Reply {
    const amount = form['line_items[0][price_data][unit_amount]'] ?? '';
    const currency = form['line_items[0][price_data][currency]'] ?? '';
    if (!/^\d+$/.test(amount) || !/^[a-z]{3}$/.test(currency)) return invalid(400, 'Invalid price');

    const payment = {
      checkout: newId('cs_test'),
      intent: newId('pi'),
      charge: newId('ch'),
      amount: Number(amount) * Number(form['line_items[0][quantity]']),
      currency,
      reference: form.client_reference_id ?? null,
      metadata: fieldsBelow('metadata', form),
      intentMetadata: fieldsBelow('payment_intent_data[metadata]', form),
    };
    this.payments.push(payment);
    this.checkouts.push({ form, headers });
    return [200, session(payment)];
  }
}

function invalid(status: number, message: string): Reply {
  return [status, { error: { type: 'invalid_request_error', message } }];
}

function fieldsBelow(parent: string, form: Record<string, string>): Record<string, string> {
  const fields = Object.entries(form).filter(([name]) => name.startsWith(`${parent}[`));
  return Object.fromEntries(
    fields.map(([name, value]) => [name.slice(parent.length + 1, -1), value]),
  );
}
