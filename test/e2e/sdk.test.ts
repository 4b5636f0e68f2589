import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { connect } from '@nats-io/transport-node';
import {
  CaptureFailedError,
  InsufficientCreditsError,
  LateReportError,
  listAll,
  Meterbook,
  natsPublisher,
  UndeliveredUsageError,
} from 'meterbook/sdk';
import { eventually } from '../support/eventually';
import { defaultCatalog, startMeterbook } from '../support/meterbook';

let server;
let meterbook;

beforeAll(async () => {
  server = await startMeterbook();
  meterbook = clientFor(server.gateway.url);
});
afterAll(() => server.stop());

const clientFor = (url, options = {}) =>
  new Meterbook({ url, apiKey: server.adminKey, ...options });
const failureOf = (promise) => promise.catch((error) => error);
const usedBy = async (account) => (await meterbook.balance(account)).used;

/** Runs `work` through a proxy that lets the first request take effect, and cuts off its response. */
async function withFirstResponseCutOff(work) {
  let answers = 0;
  const proxy = createServer((request, response) => {
    const { method, headers } = request;
    request.pipe(
      forward(server.gateway.url + request.url, { method, headers }, (answer) => {
        response.writeHead(answer.statusCode, answer.headers);
        if (++answers > 1) answer.pipe(response);
        else answer.resume().on('end', () => response.write('{', () => response.destroy()));
      }),
    );
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  try {
    return await work(clientFor(`http://127.0.0.1:${proxy.address().port}`));
  } finally {
    proxy.close().closeAllConnections();
  }
}

describe('when the first response is cut off', () => {
  it('each charge is made once', async () => {
    const receipts = await withFirstResponseCutOff((client) =>
      Promise.all([10, 5].map((amount) => client.charge({ account: 'cut', amount }))),
    );

    expect(receipts.map(({ amount, replayed }) => [amount, replayed])).toEqual([
      ['10', true],
      ['5', true],
    ]);
    expect(await usedBy('cut')).toBe('15');
  });

  it('an account is opened once, and its key repeats the call', async () => {
    const open = (client) => client.accounts.create({ id: 'cut-open' }, { idempotencyKey: 'join' });
    const opened = await withFirstResponseCutOff(open);

    expect(await open(meterbook)).toEqual(opened);
    expect((await failureOf(meterbook.accounts.create({ id: 'cut-open' }))).code).toBe(
      'ACCOUNT_EXISTS',
    );
  });

  it('a grant is made once', async () => {
    await withFirstResponseCutOff((client) => client.grants.create('cut-grant', { amount: 50 }));
    expect((await meterbook.balance('cut-grant')).available).toBe('150');
  });

  it('a published event is charged once', async () => {
    await withFirstResponseCutOff((client) =>
      client
        .publisher({ source: 'test' })
        .publish({ account: 'cut-usage', operation: 'image.generate' }),
    );
    await server.settle();
    expect(await usedBy('cut-usage')).toBe('10');
  });
});

describe('charges', () => {
  it('spend exactly the balance, with 1,200 in flight', async () => {
    const outcomes = await Promise.all(
      Array.from({ length: 1200 }, () =>
        failureOf(meterbook.charge({ account: 'busy', amount: 0.1 })),
      ),
    );
    const refusals = outcomes.filter((outcome) => outcome instanceof InsufficientCreditsError);
    const ids = new Set();
    for await (const { id } of listAll((page) =>
      meterbook.transactions.list('busy', { ...page, type: 'charge', limit: 400 }),
    ))
      ids.add(id);

    expect([refusals.length, refusals[0].cost, refusals[0].remaining]).toEqual([200, '0.1', '0']);
    expect(ids).toEqual(new Set(outcomes.flatMap(({ id }) => id ?? [])));
    expect([ids.size, await usedBy('busy')]).toEqual([1000, '100']);
  });

  it('fail alone, whatever is wrong with them', async () => {
    const deep = JSON.parse('{"a":'.repeat(40) + '1' + '}'.repeat(40));
    const spends = [
      { operation: 'image.generate' },
      { operation: 'image.genrate' },
      { amount: -1 },
      { amount: 1, description: 'a\0' },
      { amount: 1, metadata: deep },
      { amount: 0.1 + 0.2 },
      { operation: 'image.generate', quantity: NaN },
      { amount: 1 },
    ];
    const outcomes = await Promise.all(
      spends.map((spend) => failureOf(meterbook.charge({ account: 'mixed', ...spend }))),
    );

    expect(outcomes.map(({ code, amount }) => code ?? amount)).toEqual([
      '10',
      'UNKNOWN_OPERATION',
      ...Array(5).fill('INVALID_REQUEST'),
      '1',
    ]);
    expect(await usedBy('mixed')).toBe('11');
  });
});

describe('withCredits', () => {
  const chat = (account) => ({ account, operation: 'chat.complete', amount: 5 });
  const usage = { input_tokens: 1200, output_tokens: 300 };
  const failure = new Error('The second step failed');
  const fail = () => Promise.reject(failure);
  const creditsOf = async (account) => {
    const { used, held } = await meterbook.balance(account);
    return { used, held };
  };

  it('holds while the work runs, and captures what it reports', async () => {
    const during = await meterbook.withCredits(chat('paid'), ({ report }) => {
      report({ usage });
      return creditsOf('paid');
    });
    expect([during, await creditsOf('paid')]).toEqual([
      { used: '0', held: '5' },
      { used: '0.81', held: '0' },
    ]);
  });

  it('costs nothing when the work throws', async () => {
    const work = () => Promise.reject(new Error('The model is down'));
    await expect(meterbook.withCredits(chat('failed'), work)).rejects.toThrow('The model is down');
    expect(await creditsOf('failed')).toEqual({ used: '0', held: '0' });
  });

  it('pays for what was reported before a throw only with chargeOnError', async () => {
    const spend = chat('threw');
    const reportThenThrow = ({ report }) => (report({ usage }), fail());
    const outcomes = [];
    for (const args of [
      [spend, reportThenThrow],
      [{ ...spend, operation: 'image.generate', chargeOnError: true }, fail],
      [{ ...spend, chargeOnError: true }, reportThenThrow],
      [spend, reportThenThrow, { chargeOnError: true }],
    ]) {
      outcomes.push([await failureOf(meterbook.withCredits(...args)), await creditsOf('threw')]);
    }
    expect(outcomes).toEqual(
      ['0', '0', '0.81', '1.62'].map((used) => [failure, { used, held: '0' }]),
    );
  });

  it.each([
    ['could not be priced without it', { reserve: 5 }, () => 'stream', '0.81', true],
    ['was paid for', { usage: { input_tokens: 1000 } }, () => 1, '0.3', false],
    ['threw', { reserve: 5 }, fail, '0', false],
    ['threw, with chargeOnError', { reserve: 5, chargeOnError: true }, fail, '0.81', true],
  ])('tells of a late report for work that %s', async (_, terms, work, used, isQueued) => {
    const [account, errors] = [randomUUID(), []];
    const client = clientFor(server.gateway.url, { onError: (error) => errors.push(error) });
    const spend = { account, operation: 'chat.complete', ...terms };
    let reportLate;
    await failureOf(client.withCredits(spend, ({ report }) => ((reportLate = report), work())));
    reportLate({ modelUsage: usage });
    await eventually(() => expect(errors).toEqual([expect.any(LateReportError)]));
    await server.settle();

    expect([errors[0].isQueued, await creditsOf(account)]).toEqual([isQueued, { used, held: '0' }]);
  });

  it.each([
    ['a quantity that is no whole number', { operation: 'image.generate' }, { quantity: 1.5 }],
    ['a negative amount', { operation: 'image.generate' }, { amount: -1 }],
    ['a null character', { operation: 'image.generate' }, { description: 'a\0' }],
    ['an unreadable modelUsage', { operation: 'chat.complete' }, { modelUsage: { words: 1 } }],
    ['usage for a plain amount', { amount: 3 }, { usage: { seconds: 1 } }],
  ])('leaves a dead letter that is never charged, for %s', async (_, terms, capture) => {
    const account = randomUUID();
    const work = meterbook.withCredits({ account, ...terms }, ({ report }) => report(capture));
    expect(await failureOf(work)).toBeInstanceOf(CaptureFailedError);
    await server.settle();
    const { data } = await meterbook.deadLetters.list();
    const letters = data.filter(({ payload }) => payload.subject === account);
    await meterbook.deadLetters.retry({ ids: letters.map(({ id }) => id) });

    expect(letters.map(({ payload }) => JSON.parse(payload.reported))).toEqual([capture]);
    expect(await creditsOf(account)).toEqual({ used: '0', held: '0' });
  });

  it('does not start work that cannot be paid for', async () => {
    const work = () => Promise.reject(new Error('The work ran'));
    const spend = { account: 'poor', operation: 'article.generate', quantity: 3 };
    await expect(meterbook.withCredits(spend, work)).rejects.toBeInstanceOf(
      InsufficientCreditsError,
    );
  });

  it.each([
    ['a plain amount', 'keyed-amount', { amount: 7 }, '14'],
    ['an operation', 'keyed-operation', { operation: 'image.generate' }, '20'],
    ['a hold of a whole day', 'keyed-day', { amount: 7, ttlSeconds: 86_400 }, '14'],
  ])('pays once for each key, even after a failure: %s', async (_, account, terms, used) => {
    const run = (idempotencyKey, work) =>
      failureOf(meterbook.withCredits({ account, ...terms, idempotencyKey }, work));
    const outcomes = [await run('a', fail)];
    for (const key of ['a', 'a', 'b', 'b']) outcomes.push(await run(key, () => 'done'));
    await server.settle();

    expect(outcomes).toEqual([failure, 'done', 'done', 'done', 'done']);
    expect(await creditsOf(account)).toEqual({ used, held: '0' });
  });

  it('charges work that outlives its hold', async () => {
    await meterbook.withCredits(chat('slow'), ({ report }) => {
      server.clock.advance(6 * 60_000);
      report({ usage });
    });
    await server.settle();
    expect(await creditsOf('slow')).toEqual({ used: '0.81', held: '0' });
  });

  it('charges work once when the ledger leaves in the middle of it', async () => {
    const impatient = clientFor(server.gateway.url, { retryForMs: 0 });
    await impatient.withCredits(chat('outage'), async ({ report }) => {
      await server.stopService('ledger');
      report({ usage });
    });
    await server.startService('ledger');
    await server.settle();
    expect(await creditsOf('outage')).toEqual({ used: '0.81', held: '0' });
  });
});

describe('a publisher', () => {
  const speech = (account, id) => ({
    id,
    account,
    operation: 'speech.generate',
    usage: { seconds: 0.01 },
  });

  it('over HTTP stores every event by the time it closes, and hands back a malformed one', async () => {
    const publisher = meterbook.publisher({ source: 'test' });
    for (let id = 0; id < 1500; id++) void publisher.publish(speech('http', `${id}`));
    const malformed = failureOf(publisher.publish(speech('not an id', 'bad')));
    await publisher.close();
    await server.settle();

    expect(await usedBy('http')).toBe('15');
    expect(await malformed).toBeInstanceOf(UndeliveredUsageError);
  });

  it('over JetStream keeps its events through a restart of NATS, and a repeated id counts once', async () => {
    const { host, username, password } = new URL(server.nats.url);
    const credentials = username ? { user: username, pass: password } : {};
    const connection = await connect({
      servers: host,
      ...credentials,
      maxReconnectAttempts: -1,
      reconnectTimeWait: 50,
    });
    const publisher = natsPublisher(connection, { source: 'test' });

    await publisher.publish(speech('nats', '0'));
    await server.nats.stop();
    for (let id = 0; id < 100; id++) void publisher.publish(speech('nats', `${id}`));
    await server.nats.start();
    await publisher.close();
    await connection.close();

    await eventually(async () => expect(await usedBy('nats')).toBe('1'));
    await server.settle();
    expect(await usedBy('nats')).toBe('1');
  });
});

it('every other call on an account reaches its route', async () => {
  const id = 'team+a|b@example.com';
  const { accounts, members, grants, holds, transactions } = meterbook;
  await accounts.create({ id, plan: 'starter', timeZone: 'Asia/Tokyo' });
  await accounts.changePlan(id, { plan: 'pro' });
  await accounts.setAddon(id, 'extra_credits', { quantity: 10 });
  await accounts.update(id, { name: 'Team' });
  await members.set(id, '101', { limit: 50 });
  await grants.revoke(id, (await grants.create(id, { amount: 7 })).id);
  const hold = await holds.create(id, { operation: 'video.export', member: '101' });
  await holds.extend(id, hold.id, { ttlSeconds: 600 });
  const receipt = await holds.capture(id, hold.id);
  await transactions.refund(id, receipt.id, { amount: 5 });
  await holds.release(id, (await holds.create(id, { amount: 1 })).id);
  await server.settle();

  const field = (page, name) => page.data.map((item) => item[name]);
  expect([receipt.available, receipt.replayed]).toEqual(['995', false]);
  expect((await accounts.list({ search: 'team' })).data).toEqual([await accounts.get(id)]);
  expect((await members.list(id)).data).toEqual([
    { id: '101', limit: '50', used: '10', profile: null },
  ]);
  expect(field(await grants.list(id, { limit: 1 }), 'status')).toEqual(['revoked']);
  expect(field(await holds.list(id), 'status')).toEqual(['released', 'captured']);
  expect(field(await accounts.events(id, { limit: 1 }), 'type')).toEqual(['HoldReleased']);
  expect(await meterbook.quote({ account: id, operation: 'video.export' })).toEqual({
    cost: '15',
    catalogVersion: 1,
    affordable: true,
  });
});

describe('plans and closing', () => {
  const plan = (key, more) => ({ key, name: key, credits: 100, ...more });

  beforeAll(async () => {
    const catalog = defaultCatalog();
    await meterbook.catalog.publish({
      ...catalog,
      plans: [
        ...catalog.plans,
        plan('capped', { caps: [{ credits: 10, per: '5h' }] }),
        plan('metered', { overage: { limit: 50, price: 0.5 } }),
        plan('trial', { trial: { days: 7, then: 'free' } }),
      ],
    });
  });

  it('an account has a multiplier and a limit for its members, until null clears them', async () => {
    const { accounts } = meterbook;
    await accounts.create({ id: 'terms', multiplier: 0.8, memberLimit: 10 });
    const charge = () =>
      meterbook.charge({ account: 'terms', member: '1', operation: 'image.generate' }).then(
        ({ amount }) => amount,
        ({ code }) => code,
      );
    const outcomes = [await charge(), await charge()];
    await accounts.update('terms', { multiplier: null, memberLimit: null });

    expect([...outcomes, await charge()]).toEqual(['8', 'MEMBER_LIMIT_REACHED', '10']);
  });

  it('a cap refuses with what the balance shows of it', async () => {
    await meterbook.accounts.create({ id: 'capped', plan: 'capped' });
    await meterbook.charge({ account: 'capped', amount: 9 });
    const { code, status, details } = await failureOf(
      meterbook.charge({ account: 'capped', amount: 2 }),
    );
    const resetsAt = new Date(server.clock.now() + 5 * 3_600_000).toISOString();
    const cap = { cap: '10', per: '5h', used: '9', resetsAt };

    expect([code, status, details]).toEqual(['CAP_REACHED', 402, expect.objectContaining(cap)]);
    expect((await meterbook.balance('capped')).caps).toEqual([cap]);
  });

  it('a restart of the period that is retried gives one allowance', async () => {
    await meterbook.charge({ account: 'restarted', amount: 60 });
    const restart = () =>
      meterbook.accounts.changePlan(
        'restarted',
        { plan: 'metered', restartPeriod: true },
        { idempotencyKey: 'invoice-1' },
      );
    await restart();
    await meterbook.charge({ account: 'restarted', amount: 110 });
    await restart();

    const { available, overage } = await meterbook.balance('restarted');
    expect([available, overage.used, Number(overage.amountDue)]).toEqual(['0', '10', 5]);
  });

  it('a trial is had once', async () => {
    await meterbook.accounts.create({ id: 'tried', plan: 'trial' });
    await meterbook.accounts.changePlan('tried', { plan: 'pro', at: 'now' });
    const again = meterbook.accounts.changePlan('tried', { plan: 'trial' });
    expect((await failureOf(again)).code).toBe('TRIAL_USED');
  });

  it('an account closes through a lost response, is listed apart, and opens again', async () => {
    const { accounts } = meterbook;
    await accounts.create({ id: 'leaver', name: 'Leaver' });
    const closed = await withFirstResponseCutOff((client) => client.accounts.close('leaver'));
    await server.settle();
    const listed = async (query) => (await accounts.list({ search: 'leaver', ...query })).data;

    expect([closed.closed, closed.name]).toEqual([true, null]);
    expect([
      await listed(),
      await listed({ closed: false }),
      await listed({ closed: true }),
    ]).toEqual([[], [], [closed]]);
    const charge = () => meterbook.charge({ account: 'leaver', amount: 1 });
    expect((await failureOf(charge())).code).toBe('ACCOUNT_CLOSED');
    expect((await accounts.create({ id: 'leaver' })).closed).toBe(false);
  });

  it('a webhook takes the later kinds by name', async () => {
    const events = ['credits.exhausted', 'period.closed'];
    const webhook = await meterbook.webhooks.create({
      url: 'http://127.0.0.1:9/',
      events,
      account: 'nobody',
    });
    await meterbook.webhooks.delete(webhook.id);
    expect(webhook.events).toEqual(events);
  });
});
