import { REQUEST_TIMEOUT_MS } from '@meterbook/contracts';
import { Logger, Settings, Unavailable, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type Stripe from 'stripe';
import type { PurchaseRow } from '../purchases/purchase';
import { paymentFailed, type PaymentRefused, refusePayment } from '../refusal';
import { checkoutFor, failureOf, idOf } from './checkout';

export const NOT_CONFIGURED = refusePayment(
  'STRIPE_NOT_CONFIGURED',
  'Stripe is not set up here: it needs METERBOOK_STRIPE_SECRET_KEY and METERBOOK_STRIPE_WEBHOOK_SECRET',
);

type StripeFailure = Partial<Stripe.errors.StripeError>;

/** Stripe is still working on the same request from another replica. */
export class StripeBusy extends Unavailable {}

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

  /** A second call for the same purchase gets the same session. */
  async openCheckout(purchase: PurchaseRow): Promise<Stripe.Checkout.Session | PaymentRefused> {
    if (!this.isConfigured) return NOT_CONFIGURED;
    const { checkout } = await this.connect();
    const call = checkout.sessions.create(checkoutFor(purchase), { idempotencyKey: purchase.id });
    return resultOf<Stripe.Checkout.Session | PaymentRefused>(call, (failure) => {
      const { statusCode, code, param, requestId } = failure;
      if (statusCode !== 400 && statusCode !== 402) throw errorOf(failure);
      this.logger.warn('Stripe refused a checkout', {
        pack: purchase.pack,
        code,
        param,
        requestId,
      });
      return paymentFailed(failureOf(failure));
    });
  }

  async paymentIntentOf(charge: string): Promise<string | undefined> {
    const { charges } = await this.connect();
    const call = charges.retrieve(charge).then(({ payment_intent }) => idOf(payment_intent));
    return resultOf(call, (failure) => {
      if (failure.statusCode === 404) return undefined;
      throw errorOf(failure);
    });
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
    const { STRIPE_SECRET_KEY: key = '' } = this.settings.values;
    return (this.client ??= import('stripe').then(
      ({ default: Client }) =>
        new Client(key, {
          ...addressOf(this.settings.values.STRIPE_API_URL),
          telemetry: false,
          maxNetworkRetries: 3,
          timeout: REQUEST_TIMEOUT_MS,
        }),
    ));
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

function resultOf<Result>(
  call: Promise<Result>,
  onFailure: (failure: StripeFailure) => Result,
): Promise<Result> {
  const result = call.catch((error: unknown) => onFailure(error as StripeFailure));
  return withinDeadline(result, REQUEST_TIMEOUT_MS, 'Stripe');
}

// Stripe's own message may quote part of the key.
function errorOf({ statusCode, requestId = 'with no id' }: StripeFailure): Error {
  if (statusCode === undefined) return new Unavailable('Stripe is unreachable');
  const problem = `Stripe responded ${statusCode} to request ${requestId}`;
  if (statusCode === 409) return new StripeBusy(problem);
  const isKeyRefused = statusCode === 401 || statusCode === 403;
  return isKeyRefused
    ? new Error(`${problem}: check METERBOOK_STRIPE_SECRET_KEY`)
    : new Unavailable(problem);
}
