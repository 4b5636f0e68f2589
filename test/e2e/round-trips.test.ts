import { jest } from '@jest/globals';
import { connect } from '@nats-io/transport-node';
import pg from 'pg';
import { eventually } from '../support/eventually';
import { startMeterbook, type TestMeterbook } from '../support/meterbook';
import { PLAIN_CATALOG, tally, times, unitEvent } from '../support/plain-catalog';

// Meterbook's speed comes from batching. These tests count what a batch costs, and time nothing.

const ACCOUNTS = 50;
const MAX_POLLS = 150;
const accountAt = (index) => `account-${index % ACCOUNTS}`;

let meterbook: TestMeterbook;
let nats;

beforeAll(async () => {
  meterbook = await startMeterbook({ catalog: PLAIN_CATALOG });
  const { host, username, password } = new URL(meterbook.nats.url);
  nats = await connect({ servers: host, user: username, pass: password });
  for (const account of times(ACCOUNTS, accountAt)) {
    await meterbook.api.ok('POST', `/v1/accounts/${account}/grants`, { amount: 1000 });
  }
});
afterAll(async () => {
  await nats.close();
  await meterbook.stop();
});

/**
 * Counts the statements and messages that name the work's accounts. Background polls name none, and
 * how often they run depends on time. So of the others, none may run nearly once for each charge.
 */
async function expectCost(work, expected) {
  // Every statement passes through here: prepared or not, from a pool or in a transaction.
  const query = jest.spyOn(pg.Client.prototype, 'query');
  const statements = () => query.mock.calls.map(describeStatement);
  await meterbook.settle();
  const ofSettling = new Set(statements().map(([name]) => name));
  query.mockClear();
  const messages = [];
  const subscription = nats.subscribe('meterbook.>', {
    callback: (_error, message) =>
      messages.push([message.subject.split('.').at(-1), message.string()]),
  });
  await nats.flush();

  try {
    await work();
    const beforeSettling = statements();
    await meterbook.settle();
    const whileSettling = statements().slice(beforeSettling.length);
    const counted = [...beforeSettling, ...whileSettling.filter(([name]) => !ofSettling.has(name))];
    const counts = tally(counted.map(([name]) => ({ status: name })));
    expect(Object.entries(counts).filter(([, count]) => count > MAX_POLLS)).toEqual([]);
    // Reporting has a message for each slice of the accounts, named by its number.
    await eventually(() => {
      const names = [...messages, ...statements()].filter(isOfTheWork).map(([name]) => name);
      const slices = new Set(names.filter((name) => /^\d+$/.test(name)));
      expect(names.sort()).toEqual([...expected, ...slices].sort());
    });
  } finally {
    subscription.unsubscribe();
    query.mockRestore();
  }
}

/** A statement's name, which is its text unless it is prepared, and all that it carries. */
function describeStatement([first, second]) {
  const { name, text, values } =
    typeof first === 'string' ? { text: first, values: second } : first;
  return [name ? name.split('.').at(-1) : text, text + JSON.stringify(values)];
}

/** Snapshots are written at their own pace, and the funding's last page may come late. */
function isOfTheWork([name, content]) {
  const isAside = name === 'ledger-write-snapshots' || content.includes('CreditsGranted');
  return content.includes('account-') && !isAside;
}

const TO_THE_REPORTS = ['append', 'events', 'apply_page'];

it.each([1, 200])('a list of %d charges costs two messages and two statements', async (size) => {
  const charges = times(size, (index) => ({
    account: accountAt(index),
    idempotencyKey: `${size}-${index}`,
    operation: 'unit',
  }));
  const work = () => meterbook.api.ok('POST', '/v1/charges', charges);
  await expectCost(work, ['execute', ...TO_THE_REPORTS]);
});

it('a list of 200 usage events costs the same, and one more for a new source', async () => {
  const publish = (list: string) => () => {
    const events = times(200, (index) => unitEvent(accountAt(index), `${list}-${index}`));
    return meterbook.api.ok('POST', '/v1/events', events);
  };
  await expectCost(publish('first'), ['usage', 'find_key_prefixes', ...TO_THE_REPORTS]);
  await expectCost(publish('second'), ['usage', ...TO_THE_REPORTS]);
});

it('a list of 200 repeats or refusals looks up all its keys at once', async () => {
  const send = (list: string, amount: number) => () => {
    const charges = times(200, (index) => ({
      account: accountAt(index),
      idempotencyKey: `${list}-${index}`,
      amount,
    }));
    return meterbook.api.ok('POST', '/v1/charges', charges);
  };
  await expectCost(send('repeated', 1), ['execute', ...TO_THE_REPORTS]);
  await expectCost(send('repeated', 1), ['execute', 'append', 'find', 'append']);
  await expectCost(send('refused', 1_000_000), ['execute', 'find', 'append']);
});

it('two batches at once never share an account, and so never conflict', async () => {
  const conflicts = async () =>
    /^meterbook_ledger_conflicts_total (\d+)/m.exec((await meterbook.api.get('/metrics')).text)[1];
  const events = times(3_000, (index) => unitEvent(`many-${index % 1_500}`, `${index}`));
  await Promise.all(
    times(3, (list) =>
      meterbook.api.ok('POST', '/v1/events', events.slice(list * 1_000).slice(0, 1_000)),
    ),
  );
  await meterbook.settle();

  const { rows } = await meterbook.api.ok('GET', '/v1/reports/consumption?groupBy=account');
  const counts = rows.filter(({ account }) => account.startsWith('many')).map(({ count }) => count);
  expect([counts, await conflicts()]).toEqual([times(1_500, () => 2), '0']);
});

it('a balance costs one request and one statement', async () => {
  await expectCost(() => meterbook.balance(accountAt(0)), ['execute', 'append']);
});
