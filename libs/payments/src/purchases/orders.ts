import type { Catalog } from '@meterbook/catalog';
import { CatalogCache, LedgerClient } from '@meterbook/clients';
import { REQUEST_TIMEOUT_MS } from '@meterbook/contracts';
import { refuse, refuseField } from '@meterbook/credits';
import { Clock, Unavailable } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { isRefused, type PaymentRefused } from '../refusal';
import { checkoutFor } from '../stripe/checkout';
import { NOT_CONFIGURED, orRefusal, StripeAccount, StripeBusy } from '../stripe/stripe-account';
import { DAY_MS, findPack, type PurchaseRow, termsOf } from './purchase';
import { PurchaseStore } from './purchase-store';

const DAYS_TO_PAY = { stripe: 1, manual: 30 };

export interface Order {
  packId: string;
  paymentMethod: PurchaseRow['payment_method'];
  returnUrl?: string;
}

interface Placed {
  purchase: PurchaseRow;
  isReplay: boolean;
}

/** Makes purchases. Each fixes the credits, bonus and price that its pack has at that moment. */
@Injectable()
export class Orders {
  /** Repeats that come at once share one call to Stripe, which would refuse all but the first. */
  private readonly opening = new Map<string, Promise<PurchaseRow | PaymentRefused>>();

  constructor(
    private readonly purchases: PurchaseStore,
    private readonly stripe: StripeAccount,
    private readonly catalogs: CatalogCache,
    private readonly ledger: LedgerClient,
    private readonly clock: Clock,
  ) {}

  async catalog(): Promise<Catalog> {
    return (await this.catalogs.current()).inForce(this.clock.now()).catalog;
  }

  async place(
    account: string,
    order: Order,
    key: string | undefined,
  ): Promise<Placed | PaymentRefused> {
    const earlier =
      key === undefined ? undefined : await this.purchases.find({ account, idempotency_key: key });
    if (earlier && !isSame(earlier, order)) {
      return refuse('IDEMPOTENCY_KEY_REUSED', 'That key was used for another purchase');
    }
    const purchase = earlier ?? (await this.add(account, order, key));
    if (!purchase) return this.place(account, order, key);
    const opened = isRefused(purchase) ? purchase : await this.withCheckout(purchase);
    return isRefused(opened) ? opened : { purchase: opened, isReplay: earlier !== undefined };
  }

  private async add(
    account: string,
    order: Order,
    key?: string,
  ): Promise<PurchaseRow | PaymentRefused | undefined> {
    const { packId, paymentMethod, returnUrl } = order;
    const catalog = await this.catalog();
    const pack = findPack(catalog, packId);
    if (isRefused(pack)) return pack;
    if (paymentMethod === 'stripe') {
      if (!this.stripe.isConfigured) return NOT_CONFIGURED;
      if (returnUrl === undefined) return refuseField('returnUrl', 'is required for stripe');
    }
    // With a default plan the grant opens the account. Without one, it must exist before anyone pays.
    if (!catalog.defaultPlan) {
      const found = await this.ledger.execute({ account, command: { type: 'readAccount' } });
      if (isRefused(found)) return found;
    }

    const now = this.clock.now();
    return this.purchases.add({
      ...termsOf(pack, catalog.currency),
      account,
      idempotency_key: key,
      payment_method: paymentMethod,
      return_url: returnUrl,
      expires_at: new Date(now + DAYS_TO_PAY[paymentMethod] * DAY_MS),
      created_at: new Date(now),
    });
  }

  private async withCheckout(purchase: PurchaseRow): Promise<PurchaseRow | PaymentRefused> {
    const { id, payment_method, checkout } = purchase;
    if (payment_method === 'manual' || checkout !== null) return purchase;

    const opened =
      this.opening.get(id) ?? this.openCheckout(purchase).finally(() => this.opening.delete(id));
    this.opening.set(id, opened);
    return opened;
  }

  private async openCheckout(purchase: PurchaseRow): Promise<PurchaseRow | PaymentRefused> {
    if (!this.stripe.isConfigured) return NOT_CONFIGURED;
    const opening = this.stripe.call(
      `open a checkout for ${purchase.pack}`,
      ({ checkout }) =>
        checkout.sessions.create(checkoutFor(purchase), { idempotencyKey: purchase.id }),
      REQUEST_TIMEOUT_MS,
    );
    // Stripe replays a failure under the same idempotency key, so a retry needs a new purchase id.
    const session = await orRefusal(opening).catch(async (error: unknown) => {
      if (!(error instanceof StripeBusy)) await this.purchases.withdraw(purchase.id);
      throw error;
    });
    if (isRefused(session)) {
      await this.purchases.withdraw(purchase.id);
      return session;
    }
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
