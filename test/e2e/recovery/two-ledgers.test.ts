import { migrateAll } from '@meterbook/cli';
import { Wire } from '../../chaos/wire';
import { Api } from '../../support/api';
import { eventually } from '../../support/eventually';
import { startMeterbook, type TestMeterbook } from '../../support/meterbook';
import { PLAIN_CATALOG, tally, times } from '../../support/plain-catalog';
import { startTestNats } from '../../support/servers';

let meterbook: TestMeterbook;
let wire: Wire;

beforeAll(async () => {
  meterbook = await startMeterbook({ catalog: PLAIN_CATALOG });
  wire = await Wire.to(meterbook.databaseUrl);
});
afterAll(async () => {
  await meterbook.stop();
  wire.close();
});
afterEach(() => wire.mend());

function grant(api: Api, account: string, amount: number) {
  return api.ok('POST', `/v1/accounts/${account}/grants`, { amount });
}

function charge(api: Api, account: string, amount: number, idempotencyKey?: string) {
  return api.post(`/v1/accounts/${account}/charges`, { amount }, { idempotencyKey });
}

async function balanceOn(api: Api, account: string) {
  return (await api.ok('GET', `/v1/accounts/${account}/balance`)).balance;
}

/** What the ledgers have said of their roles, from a line of the log on. */
function rolesSince(line: number): string[] {
  return meterbook.log
    .slice(line)
    .flatMap((text) => /(?<=This ledger is )[a-z ]+/.exec(text) ?? []);
}

// With a NATS server each, each ledger holds a lease of its own and never hears of the other.
describe('two ledgers that both believe they are active', () => {
  const replicas = [];
  let otherNats, east: Api, west: Api;

  beforeAll(async () => {
    otherNats = await startTestNats();
    const settings = meterbook.settings.with({ NATS_URL: otherNats.url });
    await migrateAll({ settings, logger: meterbook.logger });
    replicas.unshift(await meterbook.addReplica('pricing', settings));
    replicas.unshift(
      await meterbook.addReplica('ledger', settings.with({ DATABASE_URL: wire.url })),
    );
    replicas.unshift(await meterbook.addReplica('gateway', settings));
    [east, west] = [meterbook.api, new Api(replicas[0].url, meterbook.adminKey)];
  });
  afterAll(async () => {
    for (const replica of replicas) await replica.stop();
    await otherNats.remove();
  });

  it('are both active', () => {
    expect(rolesSince(0)).toEqual(['active', 'active']);
  });

  it('let 10 of 50 parallel charges through a balance of 10', async () => {
    await grant(east, 'raced', 10);
    expect([await balanceOn(east, 'raced'), await balanceOn(west, 'raced')]).toEqual(['10', '10']);

    const answers = await Promise.all(times(50, (n) => charge(n % 2 ? east : west, 'raced', 1)));
    expect(tally(answers)).toEqual({ 201: 10, 402: 40 });
    expect([await balanceOn(east, 'raced'), await balanceOn(west, 'raced')]).toEqual(['0', '0']);
  });

  it('charge once for a key that both get at the same time', async () => {
    await grant(east, 'repeated', 10);
    const answers = await Promise.all(
      times(20, (n) => charge(n % 2 ? east : west, 'repeated', 3, 'one-key')),
    );
    expect(tally(answers)).toEqual({ 201: 20 });
    expect(new Set(answers.map(({ body }) => body.id)).size).toBe(1);
    expect(await balanceOn(west, 'repeated')).toBe('7');
  });

  it('do not refuse, on an old cache, a customer who has just paid', async () => {
    await grant(east, 'paid', 1);
    expect((await charge(east, 'paid', 5)).status).toBe(402);

    await grant(west, 'paid', 10);
    const { status, body } = await charge(east, 'paid', 5);
    expect([status, body.balance]).toEqual([201, '6']);
  });

  it('do not spend, on an old cache, what is already spent', async () => {
    await grant(east, 'spent', 5);
    expect((await charge(west, 'spent', 5)).status).toBe(201);
    expect((await charge(east, 'spent', 5)).status).toBe(402);
  });

  it('do not make a charge late, after its caller has tried again and been refused', async () => {
    await grant(east, 'late', 1);
    wire.stall();
    expect((await charge(west, 'late', 5, 'given-up')).status).toBe(503);
    expect((await charge(east, 'late', 5, 'given-up')).status).toBe(402);
    await grant(east, 'late', 10);

    wire.mend();
    expect(await eventually(() => balanceOn(west, 'late'))).toBe('11');
  });
});

// Each test goes on from where the last left the ledgers.
describe('a ledger that follows', () => {
  it('takes over without a gap when the leader stops, and knows its keys', async () => {
    const { api } = meterbook;
    await meterbook.addReplica('ledger', meterbook.settings.with({ DATABASE_URL: wire.url }));
    await grant(api, 'handed-over', 10);
    await grant(api, 'meanwhile', 1_000_000);
    const first = await charge(api, 'handed-over', 3, 'before');

    const line = meterbook.log.length;
    let hasStopped = false;
    const stopping = meterbook.stopService('ledger').finally(() => (hasStopped = true));
    const statuses = new Set();
    const callers = times(4, async () => {
      while (!hasStopped) statuses.add((await charge(api, 'meanwhile', 1)).status);
    });
    await Promise.all([stopping, ...callers]);
    expect([...statuses]).toEqual([201]);
    expect(rolesSince(line)).toEqual(['active', 'no longer active']);
    expect(await balanceOn(api, 'handed-over')).toBe('7');
    const repeat = await charge(api, 'handed-over', 3, 'before');
    expect([repeat.status, repeat.body]).toEqual([201, first.body]);
  });

  it('takes over from one that has lost its store, which then takes no more commands', async () => {
    await meterbook.startService('ledger');
    const line = meterbook.log.length;
    wire.cut();
    await eventually(() => expect(rolesSince(line).sort()).toEqual(['active', 'no longer active']));
    expect((await charge(meterbook.api, 'handed-over', 3)).body.balance).toBe('4');
  });
});
