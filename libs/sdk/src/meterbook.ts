import { Accounts, type Balance } from './api/accounts';
import { Audit } from './api/audit';
import { AutoTopUps, Subscriptions } from './api/billing';
import { CatalogVersions } from './api/catalog';
import { Corrections } from './api/corrections';
import { DeadLetters } from './api/dead-letters';
import { Grants } from './api/grants';
import { Holds } from './api/holds';
import { Keys } from './api/keys';
import { Members } from './api/members';
import { PortalSessions } from './api/portal-sessions';
import { Purchases } from './api/purchases';
import { Reports } from './api/reports';
import type { BodyOf, QueryOf, ResponseOf, With } from './api/routes';
import { type Receipt, Transactions } from './api/transactions';
import { Usage } from './api/usage';
import type { Spend, TimeInput, WriteOptions } from './api/values';
import { Webhooks } from './api/webhooks';
import { neverThrowing } from './errors';
import { type Fetch, meteredFetch, type MeteredFetchOptions } from './models/metered-fetch';
import { Charges } from './spending/charges';
import type { HeldSpend, SpendingApi } from './spending/held-work';
import { openTab, type Tab } from './spending/tab';
import { type PaidWork, withCredits, type WithCreditsOptions } from './spending/with-credits';
import { route } from './transport/encoding';
import { type MeterbookOptions, Transport } from './transport/transport';
import { httpPublisher, type PublisherOptions, type UsagePublisher } from './usage/usage-publisher';

/** `affordable` is present when the quote names an account. */
export type Quote = ResponseOf<'POST /v1/quotes'>;

export type Status = ResponseOf<'GET /v1/status'>;

/** A client for the service API. Share one across a process, so that its charges travel together. */
export class Meterbook {
  readonly accounts: Accounts;
  readonly members: Members;
  readonly grants: Grants;
  readonly holds: Holds;
  readonly transactions: Transactions;
  readonly usage: Usage;
  readonly reports: Reports;
  readonly corrections: Corrections;
  readonly audit: Audit;
  readonly catalog: CatalogVersions;
  readonly deadLetters: DeadLetters;
  readonly keys: Keys;
  readonly portalSessions: PortalSessions;
  readonly webhooks: Webhooks;
  readonly purchases: Purchases;
  readonly subscriptions: Subscriptions;
  readonly autoTopUps: AutoTopUps;
  private readonly transport: Transport;
  private readonly charges: Charges;
  private readonly spending: SpendingApi;

  constructor(options: MeterbookOptions) {
    const transport = new Transport(options);
    this.transport = transport;
    this.charges = new Charges(transport);
    this.accounts = new Accounts(transport);
    this.members = new Members(transport);
    this.grants = new Grants(transport);
    this.holds = new Holds(transport);
    this.transactions = new Transactions(transport);
    this.usage = new Usage(transport);
    this.reports = new Reports(transport);
    this.corrections = new Corrections(transport);
    this.audit = new Audit(transport);
    this.catalog = new CatalogVersions(transport);
    this.deadLetters = new DeadLetters(transport);
    this.keys = new Keys(transport);
    this.portalSessions = new PortalSessions(transport);
    this.webhooks = new Webhooks(transport);
    this.purchases = new Purchases(transport);
    this.subscriptions = new Subscriptions(transport);
    this.autoTopUps = new AutoTopUps(transport);
    this.spending = {
      holds: this.holds,
      usage: this.usage,
      quote: (work) => this.quote(work),
      onError: neverThrowing(options.onError),
    };
  }

  /** Charges now, or throws the refusal. Concurrent charges share requests, and fail alone. */
  charge(spend: Spend, options?: WriteOptions): Promise<Receipt> {
    return this.charges.charge(spend, options);
  }

  /** Holds credits, runs the work, and captures what it reports. If it throws, nothing is paid. */
  withCredits<Result>(
    spend: HeldSpend & WithCreditsOptions,
    work: PaidWork<Result>,
    options?: WithCreditsOptions,
  ): Promise<Result> {
    const {
      chargeOnError = spend.chargeOnError,
      idempotencyKey = spend.idempotencyKey,
      onCapture = spend.onCapture,
    } = options ?? {};
    return withCredits(this.spending, { ...spend, chargeOnError, idempotencyKey, onCapture }, work);
  }

  /** Holds credits for work of several calls that outlives a function, until its tab is settled. */
  open(spend: HeldSpend): Promise<Tab> {
    return openTab(this.spending, spend);
  }

  /** A `fetch` for a model provider's client. Each call is held first, and charged for its usage. */
  meteredFetch(options: MeteredFetchOptions): Fetch {
    return meteredFetch(this.spending, options);
  }

  /** A publisher of usage events over HTTP. */
  publisher(options: PublisherOptions): UsagePublisher {
    return httpPublisher(this.transport, options);
  }

  /** The balance now, or at a past instant. */
  async balance(
    account: string,
    query?: With<QueryOf<'GET /v1/accounts/{account}/balance'>, { at?: TimeInput }>,
  ): Promise<Balance> {
    return this.transport.get(route`/v1/accounts/${account}/balance`, query);
  }

  /** What work would cost. Nothing changes. */
  async quote(work: With<BodyOf<'POST /v1/quotes'>, { at?: TimeInput }>): Promise<Quote> {
    return this.transport.repeatable({ method: 'POST', path: '/v1/quotes', body: work });
  }

  async status(): Promise<Status> {
    return this.transport.get('/v1/status');
  }
}
