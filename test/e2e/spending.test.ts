import { Bus } from '@meterbook/bus';
import { eventually } from '../support/eventually';
import { startMeterbook, type TestMeterbook } from '../support/meterbook';
import { PLAIN_CATALOG, tally, times, unitEvent } from '../support/plain-catalog';

let meterbook: TestMeterbook;
let accounts = 0;

beforeAll(async () => {
  meterbook = await startMeterbook({ catalog: PLAIN_CATALOG });
});
afterAll(() => meterbook.stop());

/** A new account with that balance, and the calls on it. */
async function funded(amount: number | string, terms = {}) {
  const id = `account-${++accounts}`;
  const post = (path, body = {}, idempotencyKey = undefined) =>
    meterbook.api.post(`/v1/accounts/${id}/${path}`, body, { idempotencyKey });
  const list = async (path) => (await meterbook.api.ok('GET', `/v1/accounts/${id}/${path}`)).data;
  await meterbook.api.ok('POST', '/v1/accounts', { id, ...terms });
  if (amount) await post('grants', { amount });
  return { id, post, list, balance: () => meterbook.balance(id) };
}

/** Makes the next insert of an event fail, as a store that has a fault would. */
async function failNextAppend() {
  await meterbook.query(`
    drop function if exists fail_once cascade;
    drop sequence if exists failures;
    create sequence failures;
    create function fail_once() returns trigger language plpgsql as $$ begin
      if nextval('public.failures') = 1 then raise exception 'no room' using errcode = 'disk_full'; end if;
      return new;
    end $$;
    create trigger fail_once before insert on event_store.events for each row execute function fail_once();
  `);
}

describe('a charge', () => {
  it('answers with its transaction, its cost and what remains', async () => {
    const account = await funded(100);
    const work = { operation: 'unit', quantity: 18, member: 101, metadata: { constructor: 'x' } };
    const { status, body, headers } = await account.post('charges', work, 'first');

    expect({ status, body }).toEqual({
      status: 201,
      body: {
        id: expect.stringMatching(/^txn_/),
        type: 'charge',
        account: account.id,
        member: '101',
        operation: 'unit',
        quantity: 18,
        amount: '18',
        balance: '82',
        catalogVersion: 1,
        metadata: { constructor: 'x' },
        createdAt: meterbook.clock.nowAsText(),
      },
    });
    const names = [
      'x-credit-cost',
      'x-credits-remaining',
      'idempotency-key',
      'idempotent-replayed',
    ];
    expect(names.map((name) => headers.get(name))).toEqual(['18', '82', 'first', null]);
    expect((await account.list('transactions'))[0]).toEqual(body);
  });

  it('is refused in the shape of every error, and changes nothing', async () => {
    const account = await funded(12);
    const { status, body, headers } = await account.post('charges', { amount: 40 });

    expect([status, headers.get('retry-after')]).toEqual([402, null]);
    expect(body).toEqual({
      success: false,
      error: {
        code: 'INSUFFICIENT_CREDITS',
        message: 'This operation requires 40 credits but your balance is 12',
        details: { cost: '40', remaining: '12', planKey: 'empty' },
      },
      meta: { request_id: headers.get('x-request-id'), timestamp: meterbook.clock.nowAsText() },
    });
    expect((await account.balance()).balance).toBe('12');
  });

  it('is never allowed on a stale check: of 50 at once against 10, 10 succeed', async () => {
    const account = await funded(10);
    const responses = await Promise.all(times(50, () => account.post('charges', { amount: 1 })));

    expect(tally(responses)).toEqual({ 201: 10, 402: 40 });
    expect((await account.balance()).balance).toBe('0');
  });

  it('loses no update among parallel grants and charges', async () => {
    const account = await funded(100);
    await Promise.all(
      times(40, (index) =>
        index % 2 ? account.post('grants', { amount: 5 }) : account.post('charges', { amount: 3 }),
      ),
    );

    const signed = (await account.list('transactions')).map(
      ({ type, amount }) => Number(amount) * (type === 'grant' ? 1 : -1),
    );
    expect((await account.balance()).balance).toBe('140');
    expect([signed.length, signed.reduce((total, each) => total + each)]).toEqual([41, 140]);
  });

  it('does not round: ten of 0.1 leave exactly 0 of 1', async () => {
    const account = await funded(1);
    const responses = await Promise.all(times(10, () => account.post('charges', { amount: 0.1 })));

    expect(tally(responses)).toEqual({ 201: 10 });
    expect((await account.balance()).balance).toBe('0');
  });

  it.each([
    ['{"amount":-5}', 'amount'],
    ['{"operation":"unit","quantity":-5}', 'quantity'],
    ['{"amount":-5,"quantity":-5}', 'quantity'],
    ['{"amount":1e999}', 'amount'],
    ['{"amount":"1e999"}', 'amount'],
    ['{"amount":1.0000000000000000001}', 'amount'],
    ['{"operation":"chat","usage":{"input":-1}}', 'usage.input'],
    ['{"operation":"chat","usage":{"input":1,"__proto__":5}}', 'usage'],
    ['{"operation":"chat","usage":{"imput":1}}', 'usage.imput'],
    ['{"operation":"chat"}', 'usage'],
    ['{"amount":1,"amout":2}', 'amout'],
    ['{"amount":1,"description":"\\u0000"}', 'description'],
  ])('refuses %s, naming %s', async (json, path) => {
    const account = await funded(10);
    const { status, body } = await account.post('charges', json);

    expect([status, body.error.code, body.error.details.issues[0].path]).toEqual([
      400,
      'INVALID_REQUEST',
      path,
    ]);
    expect((await account.balance()).balance).toBe('10');
  });

  it('stands alone in a list of charges', async () => {
    const { id: account, balance } = await funded(10);
    const { status, body } = await meterbook.api.post('/v1/charges', [
      { account, idempotencyKey: 'a', amount: 6 },
      { account, idempotencyKey: 'b', amount: 6 },
      { account, idempotencyKey: 'c', amount: -1 },
      { account, idempotencyKey: 'd', operation: 'nothing' },
      { account, idempotencyKey: 'a', amount: '6.0' },
      { account, idempotencyKey: 'a', amount: 1 },
    ]);

    expect(status).toBe(200);
    expect(body.results.map((result) => [result.status, result.error?.code])).toEqual([
      [201, undefined],
      [402, 'INSUFFICIENT_CREDITS'],
      [400, 'INVALID_REQUEST'],
      [400, 'UNKNOWN_OPERATION'],
      [201, undefined],
      [422, 'IDEMPOTENCY_KEY_REUSED'],
    ]);
    expect(body.results[4]).toEqual({ ...body.results[0], replayed: true });
    expect((await balance()).balance).toBe('4');
  });
});

describe('an idempotency key', () => {
  it('makes one grant of two in turn and five at once', async () => {
    const account = await funded(5);
    const grant = () => account.post('grants', { amount: 50 }, 'once');
    const responses = [...(await Promise.all(times(5, grant))), await grant(), await grant()];

    expect(new Set(responses.map(({ status, text }) => status + text)).size).toBe(1);
    expect(responses.filter(({ headers }) => !headers.has('idempotent-replayed'))).toHaveLength(1);
    expect((await account.balance()).balance).toBe('55');
  });

  it('gives the first answer after other changes and a restart', async () => {
    const account = await funded(50);
    const first = await account.post('charges', { operation: 'unit', description: 'x' }, 'key');
    await account.post('charges', { amount: 49 });
    await meterbook.restart();
    const again = await account.post(
      'charges',
      { description: 'x', quantity: 1, operation: 'unit' },
      'key',
    );

    expect([again.status, again.text]).toEqual([201, first.text]);
    expect(again.headers.get('x-credits-remaining')).toBe('49');
    expect(again.headers.get('idempotent-replayed')).toBe('true');
  });

  it('does not remember a refusal', async () => {
    const account = await funded(0);
    const refused = await account.post('charges', { amount: 1 }, 'key');
    await account.post('grants', { amount: 1 });
    const retried = await account.post('charges', { amount: 1 }, 'key');

    expect([refused.status, retried.status]).toEqual([402, 201]);
  });

  it('is not kept when its effect is lost', async () => {
    const account = await funded(100);
    await failNextAppend();
    const failed = await account.post('charges', { amount: 7 });
    const key = failed.headers.get('idempotency-key');
    const retries = [
      await account.post('charges', { amount: 7 }, key),
      await account.post('charges', { amount: 7 }, key),
    ];

    expect([failed.status, failed.headers.get('retry-after')]).toEqual([503, '1']);
    expect(tally(retries)).toEqual({ 201: 2 });
    expect((await account.balance()).used).toBe('7');
  });

  it('charges queued usage once, with no dead letter, when the store fails once', async () => {
    const account = await funded(100);
    await failNextAppend();
    const report = () =>
      meterbook.api.ok('POST', '/v1/events', unitEvent(account.id, 'e', { quantity: 7 }));
    await report();
    await meterbook.settle();
    const once = (await account.balance()).used;
    await report();
    await meterbook.settle();

    expect([once, (await account.balance()).used]).toEqual(['7', '7']);
    expect((await meterbook.api.ok('GET', '/v1/status')).deadLetters).toBe(0);
  });

  it('pays a refund once, though it is sent four times and fails midway', async () => {
    const account = await funded(100);
    const { body: charge } = await account.post('charges', { amount: 20 });
    await account.post('charges', { amount: 30 });
    const refund = () => account.post(`charges/${charge.id}/refunds`, {}, 'refund');
    await failNextAppend();
    const responses = [await refund(), await refund(), await refund(), await refund()];
    const another = await account.post(`charges/${charge.id}/refunds`, { amount: 1 });

    expect(responses.map(({ status }) => status)).toEqual([503, 201, 201, 201]);
    expect([another.status, another.body.error.code]).toEqual([409, 'REFUND_EXCEEDS_CHARGE']);
    expect((await account.balance()).balance).toBe('70');
  });
});

describe('a hold', () => {
  it('counts against the balance', async () => {
    const account = await funded(50);
    const statuses = [];
    for (let count = 0; count < 6; count++) {
      statuses.push((await account.post('holds', { amount: 10 })).status);
    }
    statuses.push((await account.post('charges', { amount: 1 })).status);

    expect(statuses).toEqual([201, 201, 201, 201, 201, 402, 402]);
    expect(await account.list('holds?status=open&limit=9')).toHaveLength(5);
  });

  it('ends once', async () => {
    const account = await funded(10);
    const { body: hold } = await account.post('holds', { amount: 4 });
    const releases = [
      await account.post(`holds/${hold.id}/release`),
      await account.post(`holds/${hold.id}/release`),
    ];
    const capture = await account.post(`holds/${hold.id}/capture`);

    expect(tally(releases)).toEqual({ 200: 2 });
    expect([capture.status, capture.body.error.details]).toEqual([409, { status: 'released' }]);
    expect((await account.balance()).available).toBe('10');
  });

  it('has one winner in a race between a capture and a release', async () => {
    const account = await funded(10);
    const { body: hold } = await account.post('holds', { amount: 4 });
    const [capture, release] = await Promise.all([
      account.post(`holds/${hold.id}/capture`),
      account.post(`holds/${hold.id}/release`),
    ]);

    const outcome = [capture.status, release.status, (await account.balance()).available];
    expect([
      [201, 409, '6'],
      [409, 200, '10'],
    ]).toContainEqual(outcome);
  });

  it('is captured above its amount, at its own price, with the rest as debt', async () => {
    const account = await funded(1);
    const { body: hold } = await account.post('holds', { operation: 'chat', member: 'ada' });
    const { body: extended } = await account.post(`holds/${hold.id}/extend`, { ttlSeconds: 900 });
    const { body: charge } = await account.post(`holds/${hold.id}/capture`, {
      usage: { output: 1000 },
    });

    expect(Date.parse(extended.expiresAt) - meterbook.clock.now()).toBe(900_000);
    expect([charge.amount, charge.balance, charge.member]).toEqual(['1.5', '-0.5', 'ada']);
    expect(await account.list('holds')).toEqual([
      { ...extended, status: 'captured', available: '0' },
    ]);
    expect(await account.list('members')).toEqual([
      { id: 'ada', limit: null, used: '1.5', profile: null },
    ]);
  });

  it('is not leaked by a caller who vanishes, even across a restart', async () => {
    const account = await funded(100);
    await account.post('holds', { amount: 30, ttlSeconds: 60 });
    await meterbook.restart();
    meterbook.clock.advance(59_000);
    const before = (await account.balance()).available;
    meterbook.clock.advance(2_000);

    expect([before, (await account.balance()).available]).toEqual(['70', '100']);
  });
});

describe('a period', () => {
  const typesOf = async (id) =>
    (
      await meterbook.query(
        'select body from event_store.events where stream = $1 order by version',
        [id],
      )
    ).map(({ body }) => body.type);

  it('is renewed by the timer while nobody looks, and only for accounts that are due', async () => {
    meterbook.clock.set('2027-01-31T00:00:00Z');
    const due = await funded(0, { plan: 'hundred' });
    meterbook.clock.set('2027-02-10T00:00:00Z');
    const idle = await funded(0, { plan: 'hundred' });
    meterbook.clock.set('2027-02-28T00:00:00Z');

    const opening = ['AccountOpened', 'PeriodStarted', 'CreditsGranted'];
    await eventually(async () => {
      expect(await typesOf(due.id)).toEqual([
        ...opening,
        'CreditsExpired',
        'PeriodStarted',
        'CreditsGranted',
      ]);
    });
    expect(await typesOf(idle.id)).toEqual(opening);
  });

  it('keeps to its anchor on the 31st', async () => {
    const account = await funded(0, { plan: 'hundred', periodAnchor: '2027-01-31' });
    const ends = [];
    for (let count = 0; count < 3; count++) {
      const { period } = await account.balance();
      ends.push(period.end.slice(0, 10));
      meterbook.clock.set(period.end);
    }
    expect(ends).toEqual(['2027-03-31', '2027-04-30', '2027-05-31']);
  });

  it("ends at midnight in the account's zone, to the millisecond", async () => {
    meterbook.clock.set('2027-07-10T00:00:00Z');
    const terms = { plan: 'hundred', timeZone: 'Asia/Tokyo', periodAnchor: '2027-07-01T00:00:00' };
    const account = await funded(0, terms);
    await account.post('charges', { amount: 100 });
    meterbook.clock.set('2027-07-31T14:59:59.999Z');
    const before = await account.post('charges', { amount: 1 });
    meterbook.clock.advance(1);
    const after = await account.post('charges', { amount: 1 });

    expect([before.status, after.status]).toEqual([402, 201]);
  });

  it('leaves purchases alone at a renewal and an edit of the plan, and remembers the past', async () => {
    const account = await funded(50, { plan: 'hundred' });
    await account.post('charges', { amount: 120 });
    const spentAt = meterbook.clock.nowAsText();
    meterbook.clock.set((await account.balance()).period.end);
    meterbook.clock.advance(1);
    const plans = PLAIN_CATALOG.plans.map((plan) =>
      plan.key === 'hundred' ? { ...plan, credits: 7 } : plan,
    );
    await meterbook.api.ok('PUT', '/v1/catalog', { ...PLAIN_CATALOG, plans });

    const past = await meterbook.api.ok('GET', `/v1/accounts/${account.id}/balance?at=${spentAt}`);
    expect([(await account.balance()).balance, past.balance, past.used]).toEqual([
      '130',
      '30',
      '120',
    ]);
  });
});

describe('a snapshot', () => {
  it('gives the same state whether it is current, old, foreign, unreadable or absent', async () => {
    const account = await funded(100, { plan: 'thousand' });
    const snapshot = async () =>
      (await meterbook.query('select * from ledger.balances where account = $1', [account.id]))[0];
    const { body: hold } = await account.post('holds', { amount: 30 });
    const old = await eventually(async () => {
      const row = await snapshot();
      expect(row.version).toBe(5);
      return row;
    });
    await account.post(`holds/${hold.id}/capture`, { amount: 1010 });
    await Promise.all(times(70, () => account.post('charges', { amount: '0.5', member: 'ada' })));
    await account.post('holds', { amount: 3 });
    const expected = await account.balance();

    const edits = [
      ['select $1::text', []],
      [
        'update ledger.balances set state = $2, hash = $3 where account = $1',
        [old.state, old.hash],
      ],
      ["update ledger.balances set state = $2, hash = 'other' where account = $1", [old.state]],
      ["update ledger.balances set state = '{' where account = $1", []],
      ['delete from ledger.balances where account = $1', []],
    ];
    for (const [edit, values] of edits) {
      await meterbook.stopService('ledger');
      await meterbook.query(edit, [account.id, ...values]);
      await meterbook.startService('ledger');
      expect(await account.balance()).toEqual(expected);
    }
    expect(expected.balance).toBe('55');
  });
});

describe('null for an optional field', () => {
  const nulls = (...names) => Object.fromEntries(names.map((name) => [name, null]));
  const WORK = nulls('quantity', 'usage', 'dimensions', 'modelUsage');
  const NOTES = nulls('member', 'description', 'resource', 'metadata');

  it('is the same request as one without the field', async () => {
    const account = await funded(100);
    const twice = async (path, body, unset) => {
      const first = await account.post(path, { ...unset, ...body }, path);
      const repeat = await account.post(path, body, path);
      expect([first.status < 300, repeat.headers.get('idempotent-replayed')]).toEqual([
        true,
        'true',
      ]);
      expect(repeat.body).toEqual(first.body);
      return first.body;
    };
    const spend = { ...WORK, ...NOTES, ...nulls('operation', 'amount') };

    const charge = await twice('charges', { operation: 'unit' }, spend);
    await twice(`charges/${charge.id}/refunds`, {}, nulls('amount', 'description'));
    const hold = await twice(
      'holds',
      { amount: 7 },
      { ...spend, ...nulls('ttlSeconds', 'reserve') },
    );
    await twice(`holds/${hold.id}/capture`, {}, { ...WORK, ...NOTES, amount: null });
    await twice('grants', { amount: 20 }, nulls('pool', 'expiresAt', 'priority', 'description'));

    const listed = { account: account.id, idempotencyKey: 'charges', ...spend, operation: 'unit' };
    const { results } = await meterbook.api.ok('POST', '/v1/charges', [listed]);
    expect(results).toMatchObject([{ status: 201, replayed: true, transaction: charge }]);
    const quote = { ...WORK, account: null, at: null, operation: 'unit' };
    expect(await meterbook.api.ok('POST', '/v1/quotes', quote)).toMatchObject({ cost: '1' });
    expect((await account.balance()).balance).toBe('113');
  });

  it('is absent in usage, whether it waits, is queued or is published to NATS', async () => {
    const account = await funded(100);
    const event = (id) => ({
      ...unitEvent(account.id, `${account.id}-${id}`),
      time: null,
      data: { ...WORK, ...NOTES, hold: null, quantity: 2 },
    });
    await meterbook.api.ok('POST', '/v1/events?wait=true', event('waits'));
    await meterbook.api.ok('POST', '/v1/events', [event('queued')]);
    const bus = await Bus.connect(meterbook.settings, meterbook.logger);
    await bus.store('meterbook.usage', event('published')).finally(() => bus.close());

    await meterbook.settle();
    expect((await account.balance()).balance).toBe('94');
  });
});

it.each([
  ['POST', '/v1/accounts', {}, 'id: is required'],
  ['POST', '/v1/accounts/acme/grants', { amount: null }, 'amount: is required'],
  ['POST', '/v1/accounts//charges', {}, 'There is no such route: an id is missing from the path'],
  ['DELETE', '/v1/keys/', undefined, 'There is no such route: an id is missing from the path'],
  ['GET', '/v1/catalog?version=NaN', undefined, 'version: must be a whole number from 1'],
  ['GET', '/v1/accounts?limit=1.5', undefined, 'limit: must be a whole number from 1 to 1000'],
])('names the cause for %s %s %j', async (method, path, body, message) => {
  expect((await meterbook.api.call(method, path, body)).body.error.message).toBe(message);
});
