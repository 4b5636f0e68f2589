import { REQUEST_TIMEOUT_MS } from '@meterbook/contracts';
import { Logger, Settings, Unavailable, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type Stripe from 'stripe';
import { ApiError } from '../../../edge/http/api-error';
import { paymentFailed } from '../payment-failed';
import type { PurchaseRow } from '../purchase';
import { checkoutFor, failureOf, idOf } from './checkout';

const NOT_SET_UP =
  'Stripe is not set up here: it needs METERBOOK_STRIPE_SECRET_KEY and METERBOOK_STRIPE_WEBHOOK_SECRET';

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
  requireSettings(): { key: string; webhookSecret: string } {
    const { STRIPE_SECRET_KEY: key, STRIPE_WEBHOOK_SECRET: webhookSecret } = this.settings.values;
    if (!key || !webhookSecret) throw new ApiError(400, 'STRIPE_NOT_CONFIGURED', NOT_SET_UP);
    return { key, webhookSecret };
  }

  /** A second call for the same purchase gets the same session. */
  async openCheckout(purchase: PurchaseRow): Promise<Stripe.Checkout.Session> {
    const { checkout } = await this.connect();
    const call = checkout.sessions.create(checkoutFor(purchase), { idempotencyKey: purchase.id });
    return answerTo(call, (failure) => {
      const { statusCode, code, param, requestId } = failure;
      if (statusCode !== 400 && statusCode !== 402) throw troubleOf(failure);
      this.logger.warn('Stripe refused a checkout', {
        pack: purchase.pack,
        code,
        param,
        requestId,
      });
      throw paymentFailed(failureOf(failure));
    });
  }

  async paymentIntentOf(charge: string): Promise<string | undefined> {
    const { charges } = await this.connect();
    const call = charges.retrieve(charge).then(({ payment_intent }) => idOf(payment_intent));
    return answerTo(call, (failure) => {
      if (failure.statusCode === 404) return undefined;
      throw troubleOf(failure);
    });
  }

  /** Whether Stripe signed these very bytes, within the last five minutes. */
  async hasSigned(body: Buffer, signature: string): Promise<boolean> {
    const { webhookSecret } = this.requireSettings();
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
    const { key } = this.requireSettings();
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

function answerTo<Answer>(
  call: Promise<Answer>,
  onFailure: (failure: StripeFailure) => Answer,
): Promise<Answer> {
  const answer = call.catch((error: unknown) => onFailure(error as StripeFailure));
  return withinDeadline(answer, REQUEST_TIMEOUT_MS, 'Stripe');
}

// Stripe's own message may quote part of the key.
function troubleOf({ statusCode, requestId = 'with no id' }: StripeFailure): Error {
  if (statusCode === undefined) return new Unavailable('Stripe is unreachable');
  const answer = `Stripe answered ${statusCode} to request ${requestId}`;
  if (statusCode === 409) return new StripeBusy(answer);
  const isKeyRefused = statusCode === 401 || statusCode === 403;
  return isKeyRefused
    ? new Error(`${answer}: check METERBOOK_STRIPE_SECRET_KEY`)
    : new Unavailable(answer);
}
