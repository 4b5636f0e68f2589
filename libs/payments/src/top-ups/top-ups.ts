import type { AmountText } from '@meterbook/amounts';
import { CatalogCache } from '@meterbook/clients';
import { Clock } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { BillingAccounts } from '../billing/billing-accounts';
import {
  type BillingRow,
  BillingStore,
  TOP_UP_OFF,
  type TopUpTerms,
} from '../billing/billing-store';
import { Jobs } from '../billing/jobs';
import { findPack } from '../purchases/purchase';
import { isRefused, type PaymentRefused } from '../refusal';
import { checkoutReturningTo, describePack } from '../stripe/checkout';
import { orRefusal, StripeAccount } from '../stripe/stripe-account';
import { TopUpBuyer } from './top-up-buyer';

export const TOP_UP_STATUSES = ['off', 'needs_card', 'active', 'paused'] as const;

export interface TopUpState {
  status: (typeof TOP_UP_STATUSES)[number];
  below: AmountText | null;
  pack: string | null;
  maxPerPeriod: number | null;
  card: string | null;
  reason: string | null;
  paymentUrl: string | null;
}

export interface TopUpRequest extends TopUpTerms {
  returnUrl: string;
  newCard?: boolean;
}

/** Turns auto top-up on and off. `TopUpBuyer` makes the payments. */
@Injectable()
export class TopUps {
  constructor(
    private readonly accounts: BillingAccounts,
    private readonly store: BillingStore,
    private readonly buyer: TopUpBuyer,
    private readonly jobs: Jobs,
    private readonly stripe: StripeAccount,
    private readonly catalogs: CatalogCache,
    private readonly clock: Clock,
  ) {}

  async read(account: string): Promise<TopUpState> {
    return stateOf(await this.store.find(account));
  }

  /** Sets the terms. Unless a working card is saved, it also opens a checkout that saves one. */
  async set(account: string, request: TopUpRequest): Promise<TopUpState | PaymentRefused> {
    const { returnUrl, newCard, ...terms } = request;
    const payer = await this.accounts.payer(account);
    if (isRefused(payer)) return payer;
    const { catalog } = (await this.catalogs.current()).inForce(this.clock.now());
    const { currency } = catalog;
    const pack = findPack(catalog, terms.pack);
    if (isRefused(pack)) return pack;

    const message =
      `Whenever your balance is below ${terms.below} credits, this card is charged for ` +
      `${describePack(pack)}, which now cost ${pack.price} ${currency}. That happens at most ` +
      `${terms.maxPerPeriod === 1 ? 'once' : `${terms.maxPerPeriod} times`} in a period, until you turn it off.`;

    const setting = this.jobs.exclusively('topUp', account, async () => {
      const customer = await this.accounts.customerOf(account);
      // An earlier checkout shows other terms, so it must not be completed now.
      const earlier = (await this.store.find(account))?.card_checkout;
      if (earlier) await this.stripe.closeCheckout(earlier);
      await this.buyer.collectCard(account);

      const needsCard =
        newCard === true || stateOf(await this.store.find(account)).status !== 'active';
      const session = needsCard
        ? await this.stripe.call('open a checkout for a card', ({ checkout }) =>
            checkout.sessions.create({
              ...checkoutReturningTo(returnUrl),
              mode: 'setup',
              customer,
              currency: currency.toLowerCase(),
              allowed_payment_method_types: ['card'],
              custom_text: { submit: { message } },
            }),
          )
        : undefined;
      await this.store.update(
        account,
        { top_up: terms, card_checkout: session?.id ?? null },
        { customer },
      );
      return { ...(await this.read(account)), paymentUrl: session?.url ?? null };
    });
    return orRefusal(setting);
  }

  /** It needs neither Stripe nor the lease, so nothing can keep a customer from turning it off. */
  async turnOff(account: string): Promise<TopUpState> {
    await this.store.update(account, TOP_UP_OFF);
    return stateOf(undefined);
  }
}

function stateOf(row: BillingRow | undefined): TopUpState {
  const nothing = {
    below: null,
    pack: null,
    maxPerPeriod: null,
    card: null,
    reason: null,
    paymentUrl: null,
  };
  if (!row?.top_up) return { status: 'off', ...nothing };
  const { top_up, card, paused } = row;
  const status = paused === null ? (card ? 'active' : 'needs_card') : 'paused';
  return { status, ...nothing, ...top_up, card: card?.label ?? null, reason: paused };
}
