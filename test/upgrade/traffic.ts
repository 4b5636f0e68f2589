import { type Call, Client } from '../chaos/client';
import type { Deployment } from '../chaos/deployment';
import { Caller, RICH_ACCOUNT } from '../chaos/caller';
import type { Journal } from '../chaos/journal';
import { Load } from '../chaos/load';
import { Random } from '../chaos/random';
import { differences } from './differences';
import { METERED_ROUTES, type Product } from './product';

const PROXIED_ACCOUNT = 'proxied';
const PROXIED_FUNDS = 1_000_000;
const PROBES = ['grant', 'charge', 'chargeList', 'hold', 'queueUsage', 'awaitUsage'];

interface Exchange {
  call: Call;
  isFinal?: (body) => boolean;
  response: { status: number; body: unknown };
}

/** The fault test's load with metered calls through the proxy, and probes of each mix of replicas. */
export class Traffic {
  private readonly load: Load;
  private readonly probed: Exchange[] = [];
  private readonly proxied: { name: string; cost: number }[] = [];
  private count = 0;

  private constructor(
    private readonly deployment: Deployment,
    private readonly client: Client,
    private readonly journal: Journal,
    private readonly product: Product,
  ) {
    this.load = new Load('upgrade', client, journal, () => this.callProxy(client));
  }

  static async prepare(deployment: Deployment, journal: Journal, product: Product) {
    const { admin } = deployment;
    const funds = { amount: PROXIED_FUNDS, pool: 'bonus' };
    await admin.ok('POST', `/v1/accounts/${PROXIED_ACCOUNT}/grants`, funds);
    const { key } = await admin.ok('POST', '/v1/keys', {
      role: 'customer',
      account: PROXIED_ACCOUNT,
    });
    return new Traffic(
      deployment,
      await Client.connect(deployment, journal, key),
      journal,
      product,
    );
  }

  start(): Promise<void> {
    return this.load.start();
  }

  stop(): Promise<void> {
    return this.load.stop();
  }

  async close(): Promise<void> {
    void this.load.stop();
    await this.client.close();
  }

  /**
   * The load retries on the other gateway, which would hide a gateway that serves nothing in this
   * mix. So each gateway must serve each kind of call itself, and replay what the other served.
   */
  async probe(when: string): Promise<void> {
    const exchanges: Exchange[] = [];
    await this.onEachGateway(when, (client) => {
      const recorder = {
        call: async (call: Call, isFinal?: Exchange['isFinal']) => {
          const response = await client.call(call, isFinal);
          exchanges.push({ call, isFinal, response });
          return response;
        },
      };
      const callers = PROBES.map((kind) => {
        const name = `probe-${++this.count}`;
        return new Caller(name, new Random(name), recorder, this.journal, [RICH_ACCOUNT])[kind]();
      });
      return [...callers, ...METERED_ROUTES.map((route) => this.callProxy(recorder, route))];
    });
    await this.replay(exchanges, when);
    this.probed.push(...exchanges);
  }

  /** Repeats every probe so far, so that each build meets the keys that the other has stored. */
  replayAll(when: string): Promise<void> {
    return this.replay(this.probed, when);
  }

  /** Each call reached the product once, and was charged once. */
  async judgeProxy(): Promise<string[]> {
    const read = (path: string) => this.deployment.admin.ok('GET', path);
    const cost = this.proxied.reduce((total, call) => total + call.cost, 0);
    const expected = {
      served: this.proxied.map(({ name }) => name).sort(),
      balance: String(PROXIED_FUNDS - cost),
      reported: { credits: String(cost), count: this.proxied.length },
    };
    const found = {
      served: this.product.served.toSorted(),
      balance: (await read(`/v1/accounts/${PROXIED_ACCOUNT}/balance`)).balance,
      reported: (await read(`/v1/reports/consumption?account=${PROXIED_ACCOUNT}`)).total,
    };
    return differences(expected, found, 'Calls through the proxy');
  }

  private async callProxy(client: Pick<Client, 'call'>, route = METERED_ROUTES[this.count % 2]) {
    const name = `proxied-${++this.count}`;
    const path = `${route.path}?name=${name}`;
    const call = { purpose: 'proxied', path, body: {}, idempotencyKey: name, isPublic: true };
    const isFinal = (body) => body.error?.code !== 'REQUEST_IN_PROGRESS';
    const { status, text } = await client.call({ ...call, expected: [200, 409] }, isFinal);
    if (status !== 200) throw new Error(`${path} gave ${status}: ${text}`);
    this.proxied.push({ name, cost: route.cost });
  }

  /** A repeat of a list or of usage has no response to compare: the books show if it counted twice. */
  private replay(exchanges: Exchange[], when: string): Promise<void> {
    const repeatAll = async (client: Client) => {
      for (const { call, isFinal, response: first } of exchanges) {
        const { status, headers, body } = await client.call(call, isFinal);
        if (!call.idempotencyKey) continue;
        const expected = { status: first.status, replayed: 'true', body: first.body };
        const found = { status, replayed: headers.get('idempotent-replayed'), body };
        // Either response may be the newer build's, with more fields.
        const [change] = differences(expected, found, `the replay of ${call.path}`);
        if (change && differences(found, expected, '').length > 0) throw new Error(change);
      }
    };
    return this.onEachGateway(when, (client) => [repeatAll(client)]);
  }

  private async onEachGateway(when: string, work: (client: Client) => Promise<void>[]) {
    const run = ({ name }) =>
      Promise.all(work(this.client.through(name))).catch(({ message }) => {
        throw new Error(`Through ${name}, ${when}: ${message}`);
      });
    await Promise.all(this.deployment.replicasOf('gateway').map(run));
  }
}
