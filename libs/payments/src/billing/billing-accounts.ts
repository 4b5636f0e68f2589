import { CatalogCache, LedgerClient } from '@meterbook/clients';
import { type Overview, refuse, refuseField } from '@meterbook/credits';
import { Clock, Unavailable } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { findPack } from '../purchases/purchase';
import { isRefused, type PaymentRefused } from '../refusal';
import { ACCOUNT_TAG, asciiUrl } from '../stripe/checkout';
import { NOT_CONFIGURED, orRefusal, StripeAccount } from '../stripe/stripe-account';
import { BillingFeed } from './billing-feed';
import { BillingStore, TOP_UP_OFF, type TopUpTerms } from './billing-store';
import { Jobs } from './jobs';

const UNIQUE_VIOLATION = '23505';
const CUSTOMER_TAKEN = refuseField('stripeCustomer', 'is the customer of another account');

/** The fields of an account that billing keeps. Each is absent unless it is set. */
export interface BillingFields {
  stripeCustomer?: string;
  autoTopUp?: TopUpTerms;
}

/** `null` removes a field. */
export type BillingFieldChanges = { [Name in keyof BillingFields]: BillingFields[Name] | null };

/** Ties accounts to Stripe's customers. */
@Injectable()
export class BillingAccounts {
  constructor(
    private readonly store: BillingStore,
    private readonly feed: BillingFeed,
    private readonly jobs: Jobs,
    private readonly stripe: StripeAccount,
    private readonly ledger: LedgerClient,
    private readonly catalogs: CatalogCache,
    private readonly clock: Clock,
  ) {}

  async fieldsOf(accounts: string[]): Promise<Map<string, BillingFields>> {
    const rows = await this.store.findAll(accounts);
    return new Map(
      rows.map(({ account, customer, top_up }) => [
        account,
        { stripeCustomer: customer ?? undefined, autoTopUp: top_up ?? undefined },
      ]),
    );
  }

  /** Finds what `change` would refuse, for a caller that has other things to change first. */
  async check(
    account: string,
    { stripeCustomer, autoTopUp }: BillingFieldChanges,
  ): Promise<PaymentRefused | undefined> {
    const owner = stripeCustomer ? await this.store.accountOf(stripeCustomer) : undefined;
    if (owner !== undefined && owner !== account) return CUSTOMER_TAKEN;
    if (!autoTopUp) return undefined;

    const { catalog } = (await this.catalogs.current()).inForce(this.clock.now());
    const pack = findPack(catalog, autoTopUp.pack);
    return isRefused(pack) ? pack : undefined;
  }

  /** Turns a closed account's top-up off, and has its subscription cancelled even if it is reopened first. */
  async close(account: string): Promise<void> {
    const row = await this.store.find(account);
    if (!row) return;
    await this.store.update(account, { ...TOP_UP_OFF, is_closing: row.customer !== null });
    await this.jobs.request('subscription', [account]);
  }

  /** Setting the terms of a paused top-up resumes it. */
  async change(
    account: string,
    { stripeCustomer, autoTopUp }: BillingFieldChanges,
  ): Promise<PaymentRefused | undefined> {
    if (stripeCustomer || autoTopUp) await this.enrol(account, autoTopUp ?? undefined);
    if (stripeCustomer !== undefined) {
      const refused = await this.link(account, stripeCustomer);
      if (refused) return refused;
    }
    if (autoTopUp === null) await this.store.update(account, TOP_UP_OFF);
    if (autoTopUp) {
      await this.store.update(account, { top_up: autoTopUp, paused: null });
      await this.jobs.request('topUp', [account]);
    }
    return undefined;
  }

  /** Sets only what has never been set, so a repeat brings back nothing that was removed since. */
  async setNew(
    account: string,
    { stripeCustomer, autoTopUp }: BillingFieldChanges,
  ): Promise<PaymentRefused | undefined> {
    const row = await this.store.find(account);
    return this.change(account, {
      stripeCustomer: row?.linked_at ? undefined : stripeCustomer,
      autoTopUp: row ? undefined : autoTopUp,
    });
  }

  /** The account that is about to pay. With a default plan, an unknown one is opened. */
  async payer(account: string): Promise<Overview | PaymentRefused> {
    if (!this.stripe.isConfigured) return NOT_CONFIGURED;
    let outcome = await this.ledger.execute<'readOverview'>({
      account,
      command: { type: 'readOverview' },
    });
    if (isRefused(outcome)) {
      await this.ledger.execute({ account, command: { type: 'open' } });
      outcome = await this.ledger.execute<'readOverview'>({
        account,
        command: { type: 'readOverview' },
      });
    }
    if (isRefused(outcome)) return outcome;
    const overview = outcome.answer;
    return overview.account.closed
      ? refuse('ACCOUNT_CLOSED', `The account ${account} is closed`)
      : overview;
  }

  /** The account's customer, which is created if need be. A crash may leave an unused one at Stripe. */
  async customerOf(account: string): Promise<string> {
    const known = (await this.store.find(account))?.customer;
    if (known) return known;

    await this.enrol(account);
    const { id } = await this.stripe.call('create a customer', ({ customers }) =>
      customers.create({ description: account, metadata: { [ACCOUNT_TAG]: account } }),
    );
    return (await this.store.link(account, id, null)) ? id : this.customerOf(account);
  }

  /** A link to Stripe's own portal, which has the invoices and the cards. */
  async portalUrl(account: string, returnUrl: string): Promise<{ url: string } | PaymentRefused> {
    if (!this.stripe.isConfigured) return NOT_CONFIGURED;
    const customer = (await this.store.find(account))?.customer;
    if (!customer) return refuse('NOT_FOUND', `The account ${account} has no Stripe customer`);

    const session = await orRefusal(
      this.stripe.call('open its portal', ({ billingPortal }) =>
        billingPortal.sessions.create({ customer, return_url: asciiUrl(returnUrl) }),
      ),
    );
    return isRefused(session) ? session : { url: session.url };
  }

  /** A new row has its top-up from the start, so a row without one means that it is off. */
  private async enrol(account: string, topUp?: TopUpTerms): Promise<void> {
    await this.feed.begin();
    await this.store.add(account, topUp);
  }

  private async link(
    account: string,
    customer: string | null,
  ): Promise<PaymentRefused | undefined> {
    const previous = (await this.store.find(account))?.customer ?? null;
    try {
      if (previous !== customer && !(await this.store.link(account, customer, previous))) {
        throw new Unavailable('Another request changed the Stripe customer');
      }
    } catch (error) {
      if ((error as { code?: string }).code === UNIQUE_VIOLATION) return CUSTOMER_TAKEN;
      throw error;
    }
    if (customer !== null) await this.jobs.request('subscription', [account]);
    return undefined;
  }
}
