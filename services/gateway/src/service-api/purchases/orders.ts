import { randomBytes } from 'node:crypto';
import type { Catalog } from '@meterbook/catalog';
import { CatalogCache } from '@meterbook/clients';
import { Clock, Unavailable } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { DAY_MS } from '../../customer-api/days';
import { ApiError } from '../../edge/http/api-error';
import { Ledger } from '../../edge/ledger/ledger';
import type { PurchaseRow } from './purchase';
import { PurchaseStore } from './purchase-store';
import type { Order } from './schemas';
import { StripeAccount, StripeBusy } from './stripe/stripe-account';

const DAYS_TO_PAY = { stripe: 1, manual: 30 };

interface Placed {
  purchase: PurchaseRow;
  isReplay: boolean;
}

/** Makes purchases. Each fixes the credits, bonus and price that its pack has at that moment. */
@Injectable()
export class Orders {
  /** Repeats that come at once share one call to Stripe, which would refuse all but the first. */
  private readonly opening = new Map<string, Promise<PurchaseRow>>();

  constructor(
    private readonly purchases: PurchaseStore,
    private readonly stripe: StripeAccount,
    private readonly catalogs: CatalogCache,
    private readonly ledger: Ledger,
    private readonly clock: Clock,
  ) {}

  async catalog(): Promise<Catalog> {
    return (await this.catalogs.current()).inForce(this.clock.now()).catalog;
  }

  async place(account: string, order: Order, key: string | undefined): Promise<Placed> {
    const earlier =
      key === undefined ? undefined : await this.purchases.find({ account, idempotency_key: key });
    if (earlier && !isSame(earlier, order)) {
      throw ApiError.of('IDEMPOTENCY_KEY_REUSED', 'That key was used for another purchase');
    }
    const purchase = earlier ?? (await this.add(account, order, key));
    if (!purchase) return this.place(account, order, key);
    return { purchase: await this.withCheckout(purchase), isReplay: earlier !== undefined };
  }

  private async add(account: string, order: Order, key?: string): Promise<PurchaseRow | undefined> {
    const { packId, paymentMethod, returnUrl } = order;
    const { packs, currency, defaultPlan } = await this.catalog();
    const pack = packs.find(({ id }) => id === packId);
    if (!pack) throw new ApiError(400, 'INVALID_PACK_ID', `There is no pack ${packId}`);
    if (paymentMethod === 'stripe') {
      this.stripe.requireSettings();
      if (returnUrl === undefined) throw ApiError.invalid('returnUrl', 'is required for stripe');
    }
    // Nobody may pay for credits that have nowhere to go. With a default plan, the grant opens the account.
    if (!defaultPlan) await this.ledger.ask(account, { type: 'readAccount' });

    const now = this.clock.now();
    return this.purchases.add({
      id: `purchase_${randomBytes(12).toString('hex')}`,
      account,
      idempotency_key: key,
      pack: pack.id,
      credits: pack.credits,
      bonus: pack.bonus,
      price: pack.price,
      currency,
      payment_method: paymentMethod,
      return_url: returnUrl,
      expires_at: new Date(now + DAYS_TO_PAY[paymentMethod] * DAY_MS),
      created_at: new Date(now),
    });
  }

  private async withCheckout(purchase: PurchaseRow): Promise<PurchaseRow> {
    const { id, payment_method, checkout } = purchase;
    if (payment_method === 'manual' || checkout !== null) return purchase;

    const opened =
      this.opening.get(id) ?? this.openCheckout(purchase).finally(() => this.opening.delete(id));
    this.opening.set(id, opened);
    return opened;
  }

  private async openCheckout(purchase: PurchaseRow): Promise<PurchaseRow> {
    const session = await this.stripe.openCheckout(purchase).catch(async (error: unknown) => {
      // Stripe repeats a failure for as long as it knows the purchase's id, so a retry needs a new one.
      if (!(error instanceof StripeBusy)) await this.purchases.withdraw(purchase.id);
      throw error;
    });
    const opened = await this.purchases.update(purchase.id, {
      checkout: session.id,
      payment_url: session.url,
      expires_at: new Date(session.expires_at * 1_000),
    });
    if (!opened) throw new Unavailable('A repeat of the request withdrew the purchase');
    return opened;
  }
}

function isSame(purchase: PurchaseRow, { packId, paymentMethod, returnUrl }: Order): boolean {
  const { pack, payment_method, return_url } = purchase;
  return pack === packId && payment_method === paymentMethod && return_url === (returnUrl ?? null);
}
