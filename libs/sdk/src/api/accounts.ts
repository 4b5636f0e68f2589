import type { Download, DownloadOptions } from '../transport/download';
import { route } from '../transport/encoding';
import type { Transport } from '../transport/transport';
import type { Page } from './pages';
import type { CsvOptions } from './reports';
import type { BodyOf, ItemOf, QueryOf, ResponseOf, With } from './routes';
import type { AmountInput, TimeInput, WriteOptions } from './values';

export type Account = ResponseOf<'GET /v1/accounts/{account}'>;

export type NewAccount = With<
  BodyOf<'POST /v1/accounts'>,
  {
    name?: string;
    /** Text with no offset is local to `timeZone`. */
    periodAnchor?: TimeInput;
    lowBalance?: AmountInput;
  }
>;

/** An account as it stands in another system. `used` is of this period's allowance. */
export type ImportedAccount = With<
  BodyOf<'POST /v1/imports/accounts'>[number],
  { periodAnchor?: TimeInput }
>;

export type ImportResult = ResponseOf<'POST /v1/imports/accounts'>['results'][number];

/** A profile is merged field by field. `null` erases a field. */
export type AccountChanges = BodyOf<'PATCH /v1/accounts/{account}'>;

/**
 * `balance` is available + held − debt, the one figure that can be negative. `used` is this period's
 * use, net of refunds. Under an unlimited plan, `allowance`, `balance` and `available` are `null`.
 */
export type Balance = ResponseOf<'GET /v1/accounts/{account}/balance'>;

export type Pool = keyof Balance['pools'];

export type StoredEvent = ItemOf<'GET /v1/accounts/{account}/events'>;

type AccountsQuery = With<QueryOf<'GET /v1/accounts'>, { closed?: boolean }>;

export class Accounts {
  constructor(private readonly transport: Transport) {}

  /** Also opens a closed account again. */
  async create(account: NewAccount, options?: WriteOptions): Promise<Account> {
    return (await this.transport.keyed<Account>('/v1/accounts', account, options)).body;
  }

  /** Opens up to 1,000 accounts with their balances, and returns each one's outcome. It is safe to repeat. */
  async import(
    accounts: readonly ImportedAccount[],
    query?: { dryRun?: boolean },
  ): Promise<ImportResult[]> {
    const call = { method: 'POST', path: '/v1/imports/accounts', query, body: accounts } as const;
    return (await this.transport.repeatable<{ results: ImportResult[] }>(call)).results;
  }

  /** With `closed: true`, lists the closed accounts in place of the open ones. */
  async list(
    query: AccountsQuery & { include: 'balance' },
  ): Promise<Page<Account & { balance: Balance }>>;
  async list(query?: AccountsQuery): Promise<Page<Account>>;
  async list(query?: AccountsQuery): Promise<Page<Account>> {
    return this.transport.get('/v1/accounts', query);
  }

  async get(account: string): Promise<Account> {
    return this.transport.get(route`/v1/accounts/${account}`);
  }

  /** Returns, for up to 1,000 ids, what prices each account's usage, or the ids that look like it. */
  async lookUp(ids: readonly string[]): Promise<ResponseOf<'POST /v1/accounts/lookup'>> {
    const path = '/v1/accounts/lookup';
    return this.transport.repeatable({ method: 'POST', path, body: { ids } });
  }

  /** The open accounts as CSV, in the columns that an import takes. */
  async export(query?: CsvOptions, options?: DownloadOptions): Promise<Download> {
    return this.transport.download('/v1/exports/accounts', query, options);
  }

  async update(account: string, changes: AccountChanges): Promise<Account> {
    const path = route`/v1/accounts/${account}`;
    return this.transport.repeatable({ method: 'PATCH', path, body: changes });
  }

  /** Ends its holds, grants, keys and webhooks, and erases its names. Its history and debt stay. */
  async close(account: string): Promise<Account> {
    return this.transport.repeatable({ method: 'DELETE', path: route`/v1/accounts/${account}` });
  }

  /** `restartPeriod` gives a new allowance, so pass the payment's id as the idempotency key. */
  async changePlan(
    account: string,
    change: BodyOf<'POST /v1/accounts/{account}/plan'>,
    options?: WriteOptions,
  ): Promise<Account> {
    const path = route`/v1/accounts/${account}/plan`;
    return (await this.transport.keyed<Account>(path, change, options)).body;
  }

  /** A quantity of 0 removes the add-on. */
  async setAddon(
    account: string,
    code: string,
    addon: BodyOf<'PUT /v1/accounts/{account}/addons/{code}'>,
  ): Promise<Account> {
    const path = route`/v1/accounts/${account}/addons/${code}`;
    return this.transport.repeatable({ method: 'PUT', path, body: addon });
  }

  async events(
    account: string,
    query?: QueryOf<'GET /v1/accounts/{account}/events'>,
  ): Promise<Page<StoredEvent>> {
    return this.transport.get(route`/v1/accounts/${account}/events`, query);
  }
}
