import pg from 'pg';
import { eventually } from '../../support/eventually';
import { defaultCatalog, startMeterbook, type TestMeterbook } from '../../support/meterbook';
import { Caller } from './caller';
import { close, startProduct } from './product';

export const ARTICLE = 'POST /api/v1/articles/generate';
export const EMAIL = 'POST /v1/emails';
/** It costs 0.81. */
export const USAGE = { 'x-meterbook-usage': 'input_tokens=1200, output_tokens=300' };

/** Meterbook in front of a product. The catalog is the default, plus a plan with no credits or limits. */
export class Stage {
  meterbook: TestMeterbook;
  product: Awaited<ReturnType<typeof startProduct>>;
  private accounts = 0;

  /** Another catalog needs a plan `bare` too. */
  constructor(options: { catalog?: object; settings?: Record<string, string> } = {}) {
    beforeAll(async () => {
      const catalog = defaultCatalog();
      catalog.plans.unshift({ key: 'bare', name: 'Bare', credits: 0 });
      this.product = await startProduct();
      this.meterbook = await startMeterbook({
        catalog,
        settings: { UPSTREAM_URL: this.product.url },
        ...options,
      });
    });
    beforeEach(() => this.product.reset());
    afterAll(async () => {
      await close(this.product.server);
      await this.meterbook.stop();
    });
  }

  /** A customer with an account of its own. */
  async customer({ credits = 100, plan = 'bare', ...keyTerms } = {}): Promise<Caller> {
    const { api, gateway } = this.meterbook;
    const account = `account-${++this.accounts}`;
    await api.ok('POST', '/v1/accounts', { id: account, plan });
    if (credits > 0) await api.ok('POST', `/v1/accounts/${account}/grants`, { amount: credits });
    const key = await this.meterbook.makeKey({ role: 'customer', account, ...keyTerms });
    return new Caller(gateway.publicUrl, key, account);
  }

  /** One more gateway, with some settings changed. */
  addGateway(changes = {}) {
    return this.meterbook.addReplica('gateway', this.meterbook.settings.with(changes));
  }

  /** Keeps writers out of a table during `work`, which can wait until one is held up. */
  async whileLocked(table: string, work): Promise<void> {
    const client = new pg.Client(this.meterbook.databaseUrl);
    await client.connect();
    await client.query(`begin; lock table ${table} in share mode`);
    const waiting = 'select from pg_locks where relation = $1::regclass and not granted';
    const untilBlocking = () =>
      eventually(async () => expect((await client.query(waiting, [table])).rowCount).not.toBe(0));
    await work(untilBlocking).finally(() => client.end());
  }

  async used({ account }: Caller): Promise<string> {
    return (await this.meterbook.balance(account)).used;
  }

  async holds({ account }: Caller): Promise<string[]> {
    const { data } = await this.meterbook.api.ok('GET', `/v1/accounts/${account}/holds`);
    return data.map(({ status }) => status);
  }

  async deadLetters({ account }: Caller) {
    await this.meterbook.settle();
    const { data } = await this.meterbook.api.ok('GET', '/v1/dead-letters');
    return data.filter(({ payload }) => payload.subject === account);
  }
}
