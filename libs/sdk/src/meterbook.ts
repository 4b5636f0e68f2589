import { Accounts, type Balance } from './api/accounts';
import { CatalogVersions } from './api/catalog';
import { DeadLetters } from './api/dead-letters';
import { Grants } from './api/grants';
import { Holds } from './api/holds';
import { Keys } from './api/keys';
import { Members } from './api/members';
import { Purchases } from './api/purchases';
import { Reports } from './api/reports';
import type { BodyOf, QueryOf, ResponseOf, With } from './api/routes';
import { type Receipt, Transactions } from './api/transactions';
import { Usage } from './api/usage';
import type { Spend, TimeInput, WriteOptions } from './api/values';
import { Webhooks } from './api/webhooks';
import { Charges } from './spending/charges';
import { type HeldSpend, type PaidWork, withCredits } from './spending/with-credits';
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
  readonly catalog: CatalogVersions;
  readonly deadLetters: DeadLetters;
  readonly keys: Keys;
  readonly webhooks: Webhooks;
  readonly purchases: Purchases;
  private readonly transport: Transport;
  private readonly charges: Charges;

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
    this.catalog = new CatalogVersions(transport);
    this.deadLetters = new DeadLetters(transport);
    this.keys = new Keys(transport);
    this.webhooks = new Webhooks(transport);
    this.purchases = new Purchases(transport);
  }

  /** Charges now, or throws the refusal. Concurrent charges share requests, and fail alone. */
  charge(spend: Spend, options?: WriteOptions): Promise<Receipt> {
    return this.charges.charge(spend, options);
  }

  /** Holds credits, runs the work, and captures what it reports. If it throws, nothing is paid. */
  withCredits<Result>(spend: HeldSpend, work: PaidWork<Result>): Promise<Result> {
    return withCredits(this, spend, work);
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
