import { Bus } from '@meterbook/bus';
import { chooseOwner, LedgerClient } from '@meterbook/clients';
import { CREDITS_STREAM, LEDGER } from '@meterbook/contracts';
import { Wire } from '../../chaos/wire';
import { eventually } from '../../support/eventually';
import { startMeterbook, type TestMeterbook } from '../../support/meterbook';
import { PLAIN_CATALOG, tally, times, unitEvent } from '../../support/plain-catalog';

const ACCOUNTS = times(60, (index) => `account-${index}`);

let meterbook: TestMeterbook;
let bus: Bus;
let client: LedgerClient;
let toNats: Wire;
/** The name of the ledger that reaches NATS through the wire. */
let wired: string;

async function untilOwners(count: number) {
  return eventually(async () => {
    const map = await client.locator.refresh();
    expect(map.owners).toHaveLength(count);
    return map;
  });
}

async function addLedger(settings = meterbook.settings) {
  const { owners: before } = await client.locator.refresh();
  const replica = await meterbook.addReplica('ledger', settings);
  const { owners } = await untilOwners(before.length + 1);
  return { replica, name: owners.find((owner) => !before.includes(owner)) };
}

async function accountsOf(isWanted: (owner: string) => boolean) {
  const ownerOf = chooseOwner(await client.locator.refresh());
  return ACCOUNTS.filter((account) => isWanted(ownerOf(account)));
}

async function balancesOf(accounts = ACCOUNTS) {
  const views = await Promise.all(accounts.map((account) => meterbook.balance(account)));
  return views.map(({ balance }) => Number(balance));
}

/** What the work takes from each account's balance. */
async function spentBy(work: () => Promise<unknown>) {
  const before = await balancesOf();
  await work();
  await meterbook.settle();
  return (await balancesOf()).map((balance, index) => before[index] - balance);
}

function chargeAll(accounts = ACCOUNTS) {
  return Promise.all(
    accounts.map((account) => meterbook.api.post(`/v1/accounts/${account}/charges`, { amount: 1 })),
  );
}

function publishForAll(id: string) {
  const events = ACCOUNTS.map((account) => unitEvent(account, id));
  return meterbook.api.ok('POST', '/v1/events', events);
}

/** The lists of commands that were sent during the work, each with its receiver. */
async function watchCommands(work: () => Promise<unknown>) {
  const seen = [];
  const subscription = bus.connection.subscribe('meterbook.ask.ledger.*.*', {
    callback: (_error, message) => {
      const [replica, name] = message.subject.split('.').slice(-2);
      if (name.startsWith('execute')) seen.push({ replica, commands: message.json() });
    },
  });
  await bus.connection.flush();
  await work();
  await subscription.drain();
  return seen;
}

beforeAll(async () => {
  meterbook = await startMeterbook({ catalog: PLAIN_CATALOG });
  bus = await Bus.connect(meterbook.settings, meterbook.logger);
  client = new LedgerClient(bus);
  toNats = await Wire.to(meterbook.nats.url);
  await addLedger();
  ({ name: wired } = await addLedger(meterbook.settings.with({ NATS_URL: toNats.url })));
  for (const id of ACCOUNTS) {
    await meterbook.api.ok('POST', '/v1/accounts', { id, plan: 'hundred' });
    await meterbook.api.ok('POST', `/v1/accounts/${id}/grants`, { amount: 100_000 });
  }
});

afterAll(async () => {
  await bus.close();
  await meterbook.stop();
  toNats.close();
});

// Each test goes on from where the last left the ledgers.
describe('three ledgers', () => {
  it('are each sent the commands of their own accounts, and no others', async () => {
    const ownerOf = chooseOwner(await client.locator.refresh());
    const sent = await watchCommands(async () =>
      expect(tally(await chargeAll())).toEqual({ 201: 60 }),
    );

    const routes = sent.flatMap(({ replica, commands }) =>
      commands.map(({ account }) => `${account} ${replica}`),
    );
    expect(routes.sort()).toEqual(ACCOUNTS.map((id) => `${id} ${ownerOf(id)}`).sort());
    expect(new Set(sent.map(({ replica }) => replica)).size).toBe(3);
  });

  it('charge a message of usage once, whichever of them takes it, and report it', async () => {
    const spent = await spentBy(() => Promise.all([publishForAll('one'), publishForAll('one')]));

    expect(spent).toEqual(ACCOUNTS.map(() => 1));
    const { rows } = await meterbook.api.ok('GET', '/v1/reports/consumption?groupBy=account');
    expect(rows.map(({ count }) => count)).toEqual(ACCOUNTS.map(() => 2));
  });

  it('serve a version 1 caller, which sends everything to the leader', async () => {
    const leader = await bus.locate('ledger', Date.now() + 4_000);
    const commands = ACCOUNTS.map((account) => ({ account, command: { type: 'readBalance' } }));
    const foreign = await accountsOf((owner) => owner !== leader);

    let results;
    const sent = await watchCommands(async () => {
      results = await client.requestAt(leader, LEDGER.execute, commands);
    });

    expect(results.map(({ answer }) => Number(answer.balance))).toEqual(await balancesOf());
    const forwarded = sent.filter(({ replica }) => replica !== leader);
    const accounts = forwarded.flatMap((each) => each.commands.map(({ account }) => account));
    expect(accounts.sort()).toEqual(foreign.sort());
  });

  it("list an account's latest grants, though its owner wrote them and the leader is asked", async () => {
    const { leader } = await client.locator.refresh();
    const [account] = await accountsOf((owner) => owner !== leader);
    const count = async () =>
      (await client.requestAt(leader, LEDGER.listGrants, { account, limit: 10 })).data.length;
    const before = await count();

    await meterbook.api.ok('POST', `/v1/accounts/${account}/grants`, { amount: 1 });

    expect(await count()).toBe(before + 1);
  });

  it("publish the trace of a follower's event", async () => {
    const { leader } = await client.locator.refresh();
    const [account] = await accountsOf((owner) => owner === wired && owner !== leader);
    const traceparent = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';
    const published = [];
    const subscription = bus.connection.subscribe(CREDITS_STREAM.subject, {
      callback: (_error, message) => published.push(...message.json<object[]>()),
    });
    const command = { type: 'charge', amount: '1' };

    await client.executeAt(wired, [{ account, command, traceparent }], Date.now() + 4_000);

    await eventually(() =>
      expect(published.at(-1)).toMatchObject({ subject: account, traceparent }),
    );
    subscription.unsubscribe();
  });

  it('renew idle accounts, and keep every snapshot up with the log', async () => {
    meterbook.clock.set('2027-02-16T00:00:00Z');

    const statement = await meterbook.api.ok(
      'GET',
      '/v1/reports/statement?to=2027-02-16T00:00:00Z',
    );

    expect(statement.stale).toBeFalsy();
    const current = await meterbook.query(`
      select count(*)::int from ledger.balances b
      where due_at > '2027-03-01'
        and version = (select max(version) from event_store.events where stream = b.account)`);
    expect(current).toEqual([{ count: ACCOUNTS.length }]);
  });

  it('fail no call while a fourth joins and leaves, and then the leader', async () => {
    const responses = [];
    const spent = await spentBy(async () => {
      let isChanging = true;
      const calling = (async () => {
        while (isChanging) responses.push(...(await chargeAll()));
      })();
      await (await addLedger()).replica.stop();
      await untilOwners(3);
      await meterbook.stopService('ledger');
      await untilOwners(2);
      await meterbook.startService('ledger');
      await untilOwners(3);
      isChanging = false;
      await calling;
    });

    expect(tally(responses)).toEqual({ 201: responses.length });
    expect(spent).toEqual(ACCOUNTS.map(() => responses.length / ACCOUNTS.length));
  });

  it("serve the others' accounts while one is silent, and then its own, with no dead letter", async () => {
    const others = await accountsOf((owner) => owner !== wired);

    const spent = await spentBy(async () => {
      toNats.stall();
      await publishForAll('meanwhile');
      expect(tally(await chargeAll(others))).toEqual({ 201: others.length });
      await eventually(async () => {
        expect((await client.locator.refresh()).owners).not.toContain(wired);
      });
      await eventually(() => balancesOf());
      toNats.mend();
    });

    expect(spent).toEqual(ACCOUNTS.map((account) => (others.includes(account) ? 2 : 1)));
    expect((await meterbook.api.ok('GET', '/v1/status')).deadLetters).toBe(0);
    expect((await untilOwners(3)).owners).toContain(wired);
  });

  it('take over at once the accounts of one that is gone', async () => {
    const own = await accountsOf((owner) => owner === wired);
    toNats.cut();
    await eventually(() =>
      expect(client.requestAt(wired, LEDGER.logHead, null)).rejects.toThrow('is not running'),
    );

    expect(tally(await chargeAll(own))).toEqual({ 201: own.length });
    toNats.mend();
  });
});
