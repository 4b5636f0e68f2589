import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import fc from 'fast-check';
import { DateTime } from 'luxon';
import { eventually } from '../../support/eventually';
import { whileWriteFails } from '../../support/failing-write';
import { postEvent } from '../../support/stripe';
import { itemOf } from '../../support/stripe/billing';
import {
  catalog,
  DAY_MS,
  deliver,
  meterbook,
  newCustomer,
  openShop,
  returnUrl,
  stripe,
  SUBSCRIPTION,
  untilIdle,
} from '../purchases/billing/shop';
import { customerWithCard } from '../purchases/billing/top-ups';

// A longer search: BILLING_SEED=7 BILLING_STEPS=60 npm test -- recovery/billing
const SEED = Number(process.env.BILLING_SEED ?? 1);
const STEPS = Number(process.env.BILLING_STEPS ?? 12);
const TIMEOUT_MS = STEPS * 20_000;
const ACCOUNTS = 16;
const PLANS = ['pro', 'pro', 'max', 'max', 'max_yearly'];

/** The plan's draws do not depend on those of the faults, whose number depends on timing. */
function randomSource(seed: number) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 20_000 });
  let at = 0;
  const below = (limit: number) => numbers[at++ % numbers.length] % limit;
  return {
    below,
    pick: <Item>(items: Item[]) => items[below(items.length)],
    shuffle: <Item>(items: Item[]) =>
      items
        .map((item) => [below(1e6), item] as const)
        .sort(([first], [second]) => first - second)
        .map(([, item]) => item),
  };
}

/** A second gateway, in a process of its own. */
class Replica {
  url: string;
  kills = 0;
  private serving?: ChildProcess;

  /** Sets its clock, and first replaces it if it was killed. */
  async tick() {
    this.serving ??= this.fork();
    this.serving.send(meterbook.clock.nowAsText());
    [this.url] = await once(this.serving, 'message');
  }

  async kill() {
    const victim = this.serving;
    if (!victim) return;
    this.serving = undefined;
    this.kills++;
    victim.kill('SIGKILL');
    await once(victim, 'exit');
    // This stands for waiting until its leases expire. It also ends those of the live replica,
    // whose jobs may then run twice at once, as after a freeze.
    await meterbook.query('update gateway.billing_feed set leased_until = now()');
    await eventually(() => meterbook.query('update gateway.billing_jobs set leased_until = now()'));
  }

  stop() {
    this.serving?.kill('SIGKILL');
  }

  private fork() {
    const { DATABASE_URL, NATS_URL } = meterbook.settings.values;
    const settings = Object.entries({ ...stripe.settings, DATABASE_URL, NATS_URL });
    const env = Object.fromEntries(settings.map(([name, value]) => [`METERBOOK_${name}`, value]));
    const execArgv = ['--import', './infra/build/run-typescript.js'];
    return fork('test/e2e/recovery/gateway-process.ts', {
      env,
      execArgv,
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
  }
}

openShop();

describe('billing on two replicas, with kills and failures', () => {
  const replica = new Replica();
  const faults = randomSource(SEED + 1);

  afterAll(() => replica.stop());

  /** Meanwhile some calls to Stripe and some writes fail, and the replica is killed at the given call. */
  async function withFaults(table: string, killAt: number, work: () => Promise<unknown>) {
    await replica.tick();
    let calls = 0;
    stripe.onCall = async () => {
      if (++calls === killAt) await replica.kill();
      if (faults.below(60) === 0) throw new Error('The connection is cut');
    };
    await whileWriteFails(
      meterbook,
      { write: `update on gateway.${table}`, condition: 'random() < 0.05' },
      work,
    );
    stripe.onCall = undefined;
    await untilIdle();
  }

  /** All at once, to either replica. Like Stripe, it repeats an event until it gets 200. */
  function scatter(events: object[]) {
    const repeated = events.flatMap((event) => Array(1 + faults.below(2)).fill(event));
    const urls = () => [replica.url, replica.url, meterbook.gateway.publicUrl];
    const send = (event) =>
      eventually(async () => expect(await postEvent(faults.pick(urls()), event)).toBe(200));
    return Promise.all(faults.shuffle(repeated).map(send));
  }

  it(
    'subscription histories always end on the right plan and credits',
    async () => {
      const random = randomSource(SEED);
      const subscribers = [];
      for (let index = 0; index < ACCOUNTS; index++) {
        const id = stripe.account.addCustomer();
        // The events of some accounts are held back for weeks, so only their end is known.
        subscribers.push(
          new Subscriber(await newCustomer({ stripeCustomer: id }), id, index % 4 === 0),
        );
      }
      const lateIds = subscribers.filter(({ isLate }) => isLate).map(({ id }) => id);
      const [sent, heldBack] = [[], []];

      for (let step = 0; step < STEPS; step++) {
        if (step % 3 === 2) {
          meterbook.clock.advance((10 + random.below(22)) * DAY_MS);
          stripe.billing.catchUp();
        }
        const choices = subscribers.map(() => [
          random.below(1_000),
          random.pick(PLANS),
          random.below(300),
        ]);
        await withFaults(
          'billing_accounts',
          step % 3 === 0 ? 10 + faults.below(30) : 0,
          async () => {
            if (step % 3 !== 2)
              await Promise.all(subscribers.map((each, at) => each.act(...choices[at])));
            const events = [...stripe.takeEvents(), ...heldBack.splice(0)];
            const isHeld = ({ data }) =>
              lateIds.includes(data.object.customer) && faults.below(4) > 0;
            const due = events.filter((event) => !(isHeld(event) && heldBack.push(event)));
            await scatter([...due, ...faults.shuffle(sent).slice(0, 8)]);
            sent.push(...due);
          },
        );
        await Promise.all(
          subscribers.map((each, at) => each.isLate || each.checkAndSpend(step, choices[at][2])),
        );
      }
      await deliver([...heldBack, ...stripe.takeEvents()]);
      for (const each of subscribers) await each.checkEnd();

      // A history that never got anywhere would prove nothing.
      const statuses = sent.map(({ data }) => data.object.status);
      expect(statuses).toEqual(
        expect.arrayContaining(['trialing', 'active', 'past_due', 'canceled']),
      );
      expect(replica.kills).toBeGreaterThan(0);
    },
    TIMEOUT_MS,
  );

  it(
    'auto top-up buys exactly what the level calls for, and grants all that it pays for',
    async () => {
      const random = randomSource(SEED);
      const killsBefore = replica.kills;
      const customers = [];
      for (let index = 0; index < ACCOUNTS; index++) {
        const maxPerPeriod = 2 + random.below(6);
        customers.push({
          ...(await customerWithCard({ maxPerPeriod })),
          maxPerPeriod,
          balance: 500,
          payments: 0,
        });
      }
      await deliver();

      for (let round = 0; round < STEPS / 4; round++) {
        const uses = customers.map(() => [1 + random.below(1_200), 1 + random.below(900)]);
        await withFaults('purchases', 20 + faults.below(40), async () => {
          await Promise.all(customers.flatMap(({ use }, at) => uses[at].map(use)));
          await untilIdle();
          await scatter(stripe.takeEvents());
        });
        for (const [at, customer] of customers.entries()) {
          customer.balance -= uses[at][0] + uses[at][1];
          for (
            ;
            customer.balance < 200 && customer.payments < customer.maxPerPeriod;
            customer.payments++
          )
            customer.balance += 1000;
          expect([round, at, await customer.outcome()]).toEqual([
            round,
            at,
            [customer.balance, customer.payments],
          ]);
        }
      }
      expect(replica.kills).toBeGreaterThan(killsBefore);
    },
    TIMEOUT_MS,
  );
});

/** One customer's doings, and a plain model of what the account should then have. */
class Subscriber {
  private anchor = meterbook.clock.now();
  private spent = 0;
  private periodEnd = 0;
  private readonly started = new Set<string>();

  constructor(
    private readonly customer,
    readonly id: string,
    readonly isLate: boolean,
  ) {}

  async act(choice: number, plan: string) {
    const { account, billing } = stripe;
    const subscription = billing.subscriptionOf(this.id);
    const choose = () => this.call('POST', { plan, returnUrl });
    const payInvoice = () => billing.pay(billing.invoices.get(subscription.latest_invoice));
    const cancel = () => this.call('DELETE');
    const options = {
      canceled: [
        async () => stripe.pay((await choose()).paymentUrl),
        async () => stripe.pay((await choose()).paymentUrl),
        () => billing.subscribe(this.id, `price_${plan}`),
        () => billing.subscribe(this.id, `price_${plan}`, 7),
      ],
      incomplete: [payInvoice, cancel],
      trialing: [choose, cancel, () => account.setCards(this.id, 'declines')],
      active: [
        choose,
        choose,
        choose,
        cancel,
        () => billing.cancel(subscription),
        ...Array(2).fill(() => account.setCards(this.id, 'declines')),
      ],
      past_due: [
        payInvoice,
        cancel,
        ...['unpaid', 'unpaid', 'canceled'].map((end) => () => billing.giveUp(subscription, end)),
      ],
      unpaid: [payInvoice, payInvoice, cancel],
    }[subscription?.status ?? 'canceled'];
    await options[choice % options.length]();
  }

  async checkAndSpend(step: number, amount: number) {
    const plan = this.plan();
    const now = meterbook.clock.now();
    const subscription = stripe.billing.subscriptionOf(this.id);
    if (plan !== 'free' && !this.started.has(subscription.id)) {
      this.started.add(subscription.id);
      [this.anchor, this.periodEnd] = [now, now];
    }
    if (this.periodEnd <= now) this.spent = 0;
    for (let months = 1; this.periodEnd <= now; months++) {
      this.periodEnd = DateTime.fromMillis(this.anchor, { zone: 'utc' })
        .plus({ months })
        .toMillis();
    }

    const { account, spend } = this.customer;
    const available = Math.max(creditsOf(plan) - this.spent, 0);
    const found = await meterbook.balance(account);
    expect([
      step,
      account,
      found.plan,
      Number(found.available),
      Date.parse(found.period.end),
    ]).toEqual([step, account, plan, available, this.periodEnd]);
    const spending = Math.min(amount, available);
    if (spending > 0) await spend(spending);
    this.spent += spending;
  }

  async checkEnd() {
    const { account, path, standing } = this.customer;
    const plan = this.plan();
    // A period that started late may end up to four days before Stripe's, and a downgrade with it.
    const { schedule, cancel_at, items } = stripe.billing.subscriptionOf(this.id);
    const isAboutToEnd =
      items.data[0].current_period_end * 1_000 <= meterbook.clock.now() + 4 * DAY_MS;
    if (!(this.isLate && isAboutToEnd && (schedule || cancel_at))) {
      expect([account, ...(await standing())]).toEqual([
        account,
        plan,
        Math.max(creditsOf(plan) - this.spent, 0),
      ]);
    }

    const { data } = await meterbook.api.ok('GET', `${path}/events?limit=1000`);
    const restarts = data.filter(({ type }) => type === 'PeriodCutShort');
    const paid = new Set(
      this.payments().map(({ parent }) => parent.subscription_details.subscription),
    );
    expect(restarts.length).toBeLessThanOrEqual(paid.size);
  }

  private plan(): string {
    const subscription = stripe.billing.subscriptionOf(this.id);
    const isPaid = this.payments().some(
      ({ parent }) => parent.subscription_details.subscription === subscription.id,
    );
    const counts = isPaid && ['active', 'past_due'].includes(subscription.status);
    return counts ? itemOf(subscription).price.id.replace('price_', '') : 'free';
  }

  private payments() {
    return stripe.billing.invoicesOf(this.id).filter(({ amount_paid }) => amount_paid > 0);
  }

  /** A customer tries again after an outage. */
  private call(method: string, body?: object) {
    return eventually(() => this.customer.ok(method, SUBSCRIPTION, body));
  }
}

function creditsOf(key: string): number {
  return catalog.plans.find((plan) => plan.key === key).credits;
}
