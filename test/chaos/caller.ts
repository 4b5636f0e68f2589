import { times, unitEvent } from '../support/plain-catalog';
import type { Client } from './client';
import type { Entry, Journal, Kind } from './journal';
import type { Random } from './random';

/** These are granted less than is asked of them, so they run dry again and again. */
export const LEAN_ACCOUNTS = times(8, (index) => `lean-${index + 1}`);
/** These never do, so a charge fails only while Meterbook does. They spread over the ledgers. */
export const RICH_ACCOUNTS = times(9, (index) => `rich-${index + 1}`);
export const [RICH_ACCOUNT] = RICH_ACCOUNTS;

const HOLD_SECONDS = 3_600;
const ITEMS_IN_A_LIST = 4;

type Intent = Omit<Entry, 'isAcknowledged'>;

/** What one caller does, from its first call to its last response. It writes down every outcome. */
export class Caller {
  private count = 0;

  constructor(
    private readonly name: string,
    private readonly random: Random,
    private readonly client: Client,
    private readonly journal: Journal,
    private readonly accounts = LEAN_ACCOUNTS,
  ) {}

  async grant(account?: string, amount = 20 + this.random.below(30)): Promise<void> {
    const grant = this.intend('grant', amount, account);
    await this.post(grant, 'grants', described(grant));
  }

  async charge(): Promise<void> {
    const charge = this.intend('charge', 1 + this.random.below(9));
    const id = await this.post(charge, 'charges', described(charge), [201, 402]);
    if (!id || !this.random.percent(30)) return;
    const refund = this.intend('refund', 1 + this.random.below(charge.amount), charge.account);
    await this.post(refund, `charges/${id}/refunds`, described(refund));
  }

  async hold(): Promise<void> {
    const hold = this.intend('hold', 1 + this.random.below(9));
    const terms = { ...described(hold), ttlSeconds: HOLD_SECONDS };
    const id = await this.post(hold, 'holds', terms, [201, 402]);
    if (!id) return;
    const kind = this.random.pick<Kind>('capture', 'release');
    const amount = kind === 'capture' ? 1 + this.random.below(hold.amount) : 0;
    const ending = { kind, account: hold.account, name: `${kind}-${id}`, amount };
    await this.post(ending, `holds/${id}/${kind}`, amount ? { amount } : {}, [200, 201]);
  }

  async chargeList(): Promise<void> {
    const charges = times(ITEMS_IN_A_LIST, () => this.intend('charge', 1 + this.random.below(5)));
    const body = charges.map((charge) => ({
      ...described(charge),
      account: charge.account,
      idempotencyKey: charge.name,
    }));
    const call = { purpose: 'list of charges', path: '/v1/charges', body, expected: [200] };
    const response = await this.client.call(call, ({ results }) => {
      const odd = results.filter(({ status }) => ![201, 402, 503].includes(status));
      this.journal.unexpected.push(...odd.map((item) => `A list had ${JSON.stringify(item)}`));
      return results.every(({ status }) => status < 500);
    });
    response.body.results.forEach(({ status, transaction }, index) => {
      this.note(charges[index], status === 201, transaction?.id);
    });
  }

  queueUsage(): Promise<void> {
    return this.use((body) =>
      this.client.call({ purpose: 'queued usage', path: '/v1/events', body, expected: [202] }),
    );
  }

  awaitUsage(): Promise<void> {
    const path = '/v1/events?wait=true';
    return this.use((body) =>
      this.client.call({ purpose: 'awaited usage', path, body, expected: [200] }),
    );
  }

  publishUsage(): Promise<void> {
    return this.use((events) => this.client.publish(events));
  }

  async read(): Promise<void> {
    const page = this.random.pick('balance', 'transactions?limit=5');
    const path = `/v1/accounts/${this.random.pick(...this.accounts)}/${page}`;
    await this.client.call({ purpose: `read of ${page}`, path, expected: [200] });
  }

  /** A charge through a given gateway, by which the outages are timed. */
  async probe(via: number): Promise<void> {
    const charge = this.intend('charge', 1, RICH_ACCOUNTS[via % RICH_ACCOUNTS.length]);
    await this.post(charge, 'charges', described(charge), [201], { purpose: 'probe', via });
  }

  private async use(send: (events: object[]) => Promise<unknown>): Promise<void> {
    const uses = times(1 + this.random.below(2), () =>
      this.intend('usage', 1 + this.random.below(2)),
    );
    await send(
      uses.map(({ account, name, amount }) =>
        unitEvent(account, name, { quantity: amount, description: name }),
      ),
    );
    for (const use of uses) this.note(use, true);
  }

  /** Returns the id of what was made, or nothing if it was refused. */
  private async post(intent: Intent, route: string, body: object, expected = [201], more = {}) {
    const { kind: purpose, account, name: idempotencyKey } = intent;
    const path = `/v1/accounts/${account}/${route}`;
    const call = { purpose, account, path, body, idempotencyKey, expected, ...more };
    const { status, body: made } = await this.client.call(call);
    this.note(intent, status < 300, made.id);
    return made.id;
  }

  private intend(kind: Kind, amount: number, account = this.random.pick(...this.accounts)): Intent {
    return { kind, account, amount, name: `${kind}-${this.name}-${++this.count}` };
  }

  private note(intent: Intent, isAcknowledged: boolean, id?: string): void {
    this.journal.entries.push({ ...intent, isAcknowledged, id });
  }
}

function described({ amount, name }: Intent) {
  return { amount, description: name };
}
