import { Logger, Settings, Unavailable, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type Stripe from 'stripe';
import { type Failure, paymentFailed, type PaymentRefused, refusePayment } from '../refusal';
import { failureOf } from './checkout';

// A call that charges a card waits for the card's bank.
const CALL_TIMEOUT_MS = 20_000;
const SECRET_KEY = /\b[sr]k_\S+/g;

export const NOT_CONFIGURED = refusePayment(
  'STRIPE_NOT_CONFIGURED',
  'Stripe is not set up here: it needs METERBOOK_STRIPE_SECRET_KEY and METERBOOK_STRIPE_WEBHOOK_SECRET',
);

/** Stripe is still working on the same request from another replica. */
export class StripeBusy extends Unavailable {}

/** Stripe understood a request and refused it. It ends a series of calls; see `orRefusal`. */
export class StripeRefusal extends Error {
  constructor(
    message: string,
    readonly failure: Failure,
  ) {
    super(message);
  }
}

/** Turns Stripe's refusal of any of the work's calls into a value. */
export async function orRefusal<Result>(work: Promise<Result>): Promise<Result | PaymentRefused> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof StripeRefusal) return paymentFailed(error.failure);
    throw error;
  }
}

/** The operator's account at Stripe, through Stripe's own client. */
@Injectable()
export class StripeAccount {
  private client?: Promise<Stripe>;

  constructor(
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {}

  /** With the key alone, customers could pay and Meterbook would never hear of it. */
  get isConfigured(): boolean {
    const { STRIPE_SECRET_KEY, STRIPE_WEBHOOK_SECRET } = this.settings.values;
    return Boolean(STRIPE_SECRET_KEY && STRIPE_WEBHOOK_SECRET);
  }

  /** Throws a `StripeRefusal`, or `Unavailable` if the outcome is unknown. `task` is for the log. */
  async call<Result>(
    task: string,
    request: (client: Stripe) => Promise<Result>,
    timeoutMs = CALL_TIMEOUT_MS,
  ): Promise<Result> {
    const result = request(await this.connect()).catch((error: unknown) => {
      throw this.errorOf(task, error as Partial<Stripe.errors.StripeError>);
    });
    return withinDeadline(result, timeoutMs, 'Stripe');
  }

  /** Expires a checkout if it is open, so that nobody can pay at it, and returns its final state. */
  async closeCheckout(id: string): Promise<Stripe.Checkout.Session> {
    const session = await this.readCheckout(id);
    if (session.status !== 'open') return session;
    return this.call('expire a checkout', ({ checkout }) => checkout.sessions.expire(id));
  }

  readCheckout(id: string, expand?: string[]): Promise<Stripe.Checkout.Session> {
    return this.call('read a checkout', ({ checkout }) =>
      checkout.sessions.retrieve(id, { expand }),
    );
  }

  /** Whether Stripe signed these very bytes, within the last five minutes. */
  async hasSigned(body: Buffer, signature: string): Promise<boolean> {
    const { STRIPE_WEBHOOK_SECRET: webhookSecret = '' } = this.settings.values;
    const { webhooks } = await this.connect();
    try {
      const tolerance = webhooks.DEFAULT_TOLERANCE;
      return webhooks.signature?.verifyHeader(body, signature, webhookSecret, tolerance) === true;
    } catch {
      // The client's message describes the secret, so it goes neither to the caller nor to the log.
      return false;
    }
  }

  // The package is large, and many instances never sell through it.
  private connect(): Promise<Stripe> {
    const { STRIPE_SECRET_KEY: key = '', STRIPE_API_URL } = this.settings.values;
    return (this.client ??= import('stripe').then(
      ({ default: Client }) =>
        new Client(key, {
          ...addressOf(STRIPE_API_URL),
          telemetry: false,
          maxNetworkRetries: 3,
          timeout: CALL_TIMEOUT_MS,
        }),
    ));
  }

  private errorOf(task: string, error: Partial<Stripe.errors.StripeError>): Error {
    const { statusCode, code, param, requestId = 'with no id' } = error;
    if (statusCode === undefined) return new Unavailable('Stripe is unreachable');

    const response = `Stripe responded ${statusCode} to request ${requestId}`;
    // The message of a 401 quotes what was sent as the key, which may have any form.
    if (statusCode === 401) return new Error(`${response}: check METERBOOK_STRIPE_SECRET_KEY`);
    const reason = (error.message ?? '').replace(SECRET_KEY, '[key]');
    const problem = `${response}: ${reason}`;
    if (statusCode === 403) return new Error(`${problem}: check METERBOOK_STRIPE_SECRET_KEY`);
    if (statusCode === 409) return new StripeBusy(problem);
    if (![400, 402, 404].includes(statusCode) || code === 'rate_limit')
      return new Unavailable(problem);

    this.logger.warn(`Stripe refused to ${task}`, { reason, code, param, requestId });
    return new StripeRefusal(problem, failureOf(error));
  }
}

function addressOf(url: string | undefined): Stripe.StripeConfig {
  if (url === undefined) return {};
  const { protocol, hostname, port } = new URL(url);
  const host = hostname.replace(/^\[|\]$/g, '');
  return protocol === 'http:'
    ? { protocol: 'http', host, port: port || 80 }
    : { protocol: 'https', host, port: port || 443 };
}
