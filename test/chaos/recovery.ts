import { eventually } from '../support/eventually';
import type { WebhookReceiver } from '../support/webhook-receiver';
import { Caller, RICH_ACCOUNTS } from './caller';
import type { Client } from './client';
import type { Customer } from './customer';
import type { Deployment } from './deployment';
import type { Journal } from './journal';
import { Random } from './random';
import type { Replica } from './replica';

/** A replica that cannot do its job has this long to say so, and this long to recover afterwards. */
export const DEADLINE_MS = 15_000;

/** The deployment under test, and those who call it. */
export interface Stage {
  deployment: Deployment;
  journal: Journal;
  client: Client;
  customer: Customer;
  receiver: WebhookReceiver;
  /** The ledgers lose writes on purpose, so new work may never arrive. */
  hastyLedger?: boolean;
}

/** Waits until each replica has responded with 503 on `/readyz`. Returns a finding for any other. */
export async function untilUnready(replicas: Replica[]): Promise<string[]> {
  const deadline = performance.now() + DEADLINE_MS;
  const findings = replicas.map((replica) =>
    eventually(async () => {
      const { status } = await replica.readiness();
      if (status === 503) return [];
      if (performance.now() < deadline) throw new Error('It has yet to say so');
      return [`${replica.name} cannot do its job, and its /readyz gives ${status}`];
    }),
  );
  return (await Promise.all(findings)).flat();
}

let rounds = 0;

/**
 * Waits until every replica is ready, and new work has gone all the way through each gateway.
 * Returns what was the last to recover.
 */
export async function untilRecovered(stage: Stage): Promise<string> {
  const { deployment, journal, client, customer, receiver } = stage;
  const round = ++rounds;
  const checks: Record<string, Promise<unknown>> = { "the ledgers' shares": deployment.ledgers() };
  for (const replica of deployment.replicas) {
    checks[`/readyz of ${replica.name}`] = eventually(() => replica.requireReady());
  }

  const gateways = stage.hastyLedger ? [] : deployment.replicasOf('gateway');
  for (const [index, { name: gateway }] of gateways.entries()) {
    const own = client.through(gateway);
    const account = `canary-${index + 1}`;
    const callerFor = (task: string) => {
      const name = `${task}-${account}-${round}`;
      return new Caller(name, new Random(name), own, journal, [account]);
    };

    const grant = async () => {
      // No two of an account's grants have the same amount, so its webhook can be told.
      const amount = 1_000 + round;
      const start = receiver.requests.length;
      await callerFor('grant').grant(account, amount);
      await eventually(() => {
        const announced = receiver.requests.slice(start).map(({ body }) => JSON.parse(body).data);
        if (announced.some((data) => data.account === account && +data.credits === amount)) return;
        throw new Error(`No webhook comes for a grant through ${gateway}`);
      });
    };
    const use = async () => {
      await callerFor('use').queueUsage();
      const path = `/v1/accounts/${account}/transactions?limit=10`;
      const isReported = ({ data }) =>
        data.some(({ description }) => description?.includes(`use-${account}-${round}-`));
      await eventually(async () => {
        const { body } = await own.call({ purpose: 'canary', path, expected: [200, 404] });
        if (!body.data || !isReported(body)) throw new Error(`Usage of ${account} is not reported`);
      });
    };
    const charge = (_, at: number) => callerFor(`charge${at}`).probe(at);
    Object.assign(checks, {
      [`charges through ${gateway}`]: Promise.all(RICH_ACCOUNTS.map(charge)),
      [`a webhook for a grant through ${gateway}`]: grant(),
      [`a report of usage through ${gateway}`]: use(),
      [`the proxy of ${gateway}`]: customer.callProduct(own),
      [`the customer API of ${gateway}`]: customer.readBalance(own),
    });
  }

  let last: string;
  await Promise.all(Object.entries(checks).map(([name, check]) => check.then(() => (last = name))));
  return last;
}
