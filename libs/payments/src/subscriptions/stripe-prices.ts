import type { AmountText } from '@meterbook/amounts';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { fromMinorUnits } from '../stripe/minor-units';
import { StripeAccount } from '../stripe/stripe-account';

// A page is waiting, and can do without the price.
const TIMEOUT_MS = 2_000;
const RETRY_AFTER_MS = 30_000;
const MAX_PRICES = 2_000;

export interface RecurringPrice {
  amount: AmountText;
  currency: string;
  /** `day`, `week`, `month` or `year`. */
  interval: string;
  intervalCount: number;
}

/** What Stripe's prices charge. Stripe never changes a price's amount or interval, so each is read once. */
@Injectable()
export class StripePrices {
  private readonly cache = new LRUCache<string, Promise<RecurringPrice | undefined>>({
    max: MAX_PRICES,
  });

  constructor(private readonly stripe: StripeAccount) {}

  /** Returns nothing if Stripe cannot say, or if the price is not one recurring amount. */
  async find(id: string): Promise<RecurringPrice | undefined> {
    if (!this.stripe.isConfigured) return undefined;
    const cached = this.cache.get(id);
    if (cached) return cached;

    const reading = this.read(id).catch(() => {
      this.cache.set(id, Promise.resolve(undefined), { ttl: RETRY_AFTER_MS });
      return undefined;
    });
    this.cache.set(id, reading);
    return reading;
  }

  private async read(id: string): Promise<RecurringPrice | undefined> {
    const price = await this.stripe.call(
      'read a price',
      ({ prices }) => prices.retrieve(id),
      TIMEOUT_MS,
    );
    if (price.unit_amount === null || !price.recurring) return undefined;
    const currency = price.currency.toUpperCase();
    const { interval, interval_count: intervalCount } = price.recurring;
    const amount = fromMinorUnits(BigInt(price.unit_amount), currency);
    return { amount, currency, interval, intervalCount };
  }
}
