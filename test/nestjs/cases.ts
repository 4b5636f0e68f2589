import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { request } from 'node:http';
import { Api } from '../support/api';
import { eventually } from '../support/eventually';

/** A new account with the default catalog's 100 credits, as a client of the product in app.ts. */
export class Customer {
  readonly account = randomUUID();

  constructor(
    private readonly url: string,
    readonly meterbook: Api,
  ) {}

  async call(path: string, { method = 'POST', body = undefined, headers = {} } = {}) {
    const options = { headers: { 'x-account': this.account, ...headers } };
    const response = await new Api(this.url, null).call(method, path, body, options);
    const credits = ['x-credit-cost', 'x-credits-remaining'].map((name) =>
      response.headers.get(name),
    );
    return { ...response, outcome: [response.status, ...credits] };
  }

  /** Starts a call, and disconnects once `isReady` resolves or else at the first bytes of the body. */
  async hangUp(method: string, path: string, isReady?: () => Promise<void>) {
    const call = request(this.url + path, { method, headers: { 'x-account': this.account } });
    call.on('error', () => undefined).end();
    await (isReady?.() ??
      new Promise((resolve) =>
        call.on('response', (response) =>
          response
            .on('error', () => undefined)
            .on('data', (text) => /one/.test(text) && resolve(0)),
        ),
      ));
    call.destroy();
  }

  async notes(): Promise<string[]> {
    return (await this.call('/notes', { method: 'GET' })).body;
  }

  untilNoted(note: string) {
    return eventually(async () =>
      assert.ok((await this.notes()).includes(`${this.account} ${note}`)),
    );
  }

  read(path: string) {
    return this.meterbook.ok('GET', `/v1/accounts/${this.account}${path}`);
  }

  /** No hold is open, and this much is used. */
  async hasPaid(used: string) {
    const [balance, holds] = [await this.read('/balance'), await this.read('/holds?status=open')];
    assert.deepEqual([balance.used, balance.held, holds.data], [used, '0', []]);
  }

  untilPaid(used: string) {
    return eventually(() => this.hasPaid(used));
  }
}

const USAGE = { prompt_tokens: 1200, completion_tokens: 300, total_tokens: 1500 };
const key = (value) => ({ headers: { 'idempotency-key': value } });

export const CASES: Record<string, (customer: Customer) => Promise<void>> = {
  async 'a success is captured before its response, which states the cost'(customer) {
    const { outcome, body } = await customer.call('/image?count=2');
    assert.deepEqual([outcome, body], [[201, '20', '80'], { drawn: true }]);
    await customer.hasPaid('20');
    assert.equal((await customer.read('/holds')).data[0].member, '101');
  },

  async 'a refusal is a 402, and the handler does not run'(customer) {
    const { outcome, body } = await customer.call('/image?count=11');
    assert.deepEqual(outcome, [402, null, null]);
    assert.deepEqual(body, {
      statusCode: 402,
      code: 'INSUFFICIENT_CREDITS',
      message: 'This operation requires 110 credits but your balance is 100',
      details: { cost: '110', remaining: '100', planKey: 'free' },
    });
    assert.ok(!(await customer.notes()).includes(`${customer.account} ran`));
  },

  async "a suspended account, and a refusal of the handler's own charge, get 402 too"(customer) {
    assert.equal((await customer.call('/direct')).status, 402);
    await customer.call('/image');
    await customer.meterbook.ok('PATCH', `/v1/accounts/${customer.account}`, { suspended: true });
    const { status, body } = await customer.call('/image');
    assert.deepEqual([status, body.code], [402, 'ACCOUNT_SUSPENDED']);
  },

  async 'a handler, a pipe or a guard that throws costs nothing'(customer) {
    const { outcome, body } = await customer.call('/image?fail=1');
    assert.deepEqual([outcome, body.message], [[409, null, null], 'No ink']);
    assert.deepEqual((await customer.call('/piped?size=big')).outcome, [400, null, null]);
    assert.equal((await customer.call('/image', { headers: { 'x-banned': '1' } })).status, 403);
    await customer.hasPaid('0');
  },

  async 'no account is a 401, a bad quantity a 400, and an unknown operation a bare 500'(customer) {
    assert.equal((await customer.call('/image', { headers: { 'x-account': '' } })).status, 401);
    for (const count of ['0', '-1', '1.5', 'many', '', '1&count=2']) {
      const { status, body } = await customer.call(`/image?count=${count}`);
      assert.deepEqual([count, status, body.code], [count, 400, 'INVALID_REQUEST']);
    }
    const { body } = await customer.call('/misspelt');
    assert.deepEqual(body, { statusCode: 500, message: 'Internal server error' });
  },

  async 'a route names its own account and dimensions'(customer) {
    const { outcome } = await customer.call('/avatar', { body: { model: 'imagen3' } });
    assert.deepEqual(outcome, [201, '5', '95']);
    assert.equal((await customer.read('-parent/balance')).used, '5');
  },

  async "a method's operation replaces its controller's"(customer) {
    assert.deepEqual((await customer.call('/exports/design')).outcome, [201, '5', '95']);
    assert.deepEqual((await customer.call('/exports/video')).outcome, [201, '15', '80']);
    await customer.hasPaid('20');
  },

  async 'measured work pays for what it reports, and after an error only if it asks to'(customer) {
    const { outcome, body } = await customer.call('/chat', { body: { usage: USAGE } });
    assert.deepEqual([outcome, body], [[201, '0.81', '99.19'], { held: '5' }]);
    await customer.call('/chat', { body: { usage: USAGE, fail: true } });
    await customer.hasPaid('0.81');
    assert.equal((await customer.call('/partial')).status, 409);
    await customer.hasPaid('3.81');
  },

  async 'measured work with no report is delivered, and leaves a dead letter'(customer) {
    assert.deepEqual((await customer.call('/chat', { body: {} })).outcome, [201, null, null]);
    await customer.hasPaid('0');
    const [{ id }] = (await customer.read('/holds')).data;
    assert.match((await customer.notes()).join(), new RegExp(`CaptureFailedError: [^:]*${id}`));
    await eventually(async () =>
      assert.match((await customer.meterbook.get('/v1/dead-letters')).text, new RegExp(id)),
    );
  },

  async 'an Observable is paid for when it completes'(customer) {
    assert.deepEqual((await customer.call('/observable?fail=1')).outcome, [409, null, null]);
    const { outcome, body } = await customer.call('/observable');
    assert.deepEqual([outcome, body], [[201, '10', '90'], { last: true }]);
  },

  async "a client's Idempotency-Key buys no free work"(customer) {
    await customer.call('/image', key('a'));
    assert.deepEqual((await customer.call('/image', key('a'))).outcome, [201, '10', '80']);
  },

  async 'a route with an idempotency key is charged once for it, even with no credits left'(
    customer,
  ) {
    await customer.call('/keyed', key('a'));
    await customer.call('/keyed', key('b'));
    assert.deepEqual((await customer.call('/keyed', key('b'))).outcome, [201, '40', '20']);
    assert.equal((await customer.call('/keyed', key('c'))).status, 402);
    await untilUsageIsCharged(customer);
    await customer.hasPaid('80');
  },

  async 'a key whose first call failed is charged once, and needs credits'(customer) {
    for (const each of ['a', 'b']) await customer.call('/keyed?fail=1', key(each));
    for (const each of ['a', 'a', 'c']) {
      assert.equal((await customer.call('/keyed', key(each))).status, 201);
    }
    await untilUsageIsCharged(customer);
    assert.equal((await customer.call('/keyed', key('b'))).status, 402);
    await customer.hasPaid('80');
  },

  async "a plan's full concurrency is a 429, and a handler that heeds a disconnect frees it"(
    customer,
  ) {
    await customer.hangUp('POST', '/heedful', async () => {
      await customer.untilNoted('waits');
      const { status, headers } = await customer.call('/image');
      assert.deepEqual([status, headers.get('retry-after')], [429, '1']);
    });
    await customer.untilPaid('0');
    assert.deepEqual((await customer.call('/image')).outcome, [201, '10', '90']);
  },

  async 'usage that is reported after a disconnect is charged'(customer) {
    await customer.hangUp('POST', '/slow-chat', () => customer.untilNoted('waits'));
    await customer.untilNoted('aborted');
    await customer.call('/gate');
    await customer.untilPaid('7');
  },

  async 'a handler that succeeds after its client has left is paid for'(customer) {
    await customer.hangUp('POST', '/slow', () => customer.untilNoted('waits'));
    await customer.untilNoted('aborted');
    assert.equal((await customer.read('/balance')).held, '10');
    await customer.call('/gate');
    await customer.untilPaid('10');
  },

  async 'an interceptor that gives up on the handler releases the hold'(customer) {
    const response = customer.call('/timed');
    await customer.untilNoted('waits');
    await customer.call('/gate', { headers: { 'x-account': `${customer.account}-timeout` } });
    assert.equal((await response).text, 'too slow');
    await customer.untilPaid('0');
  },

  async 'server-sent events are paid for when they end, or when the client leaves'(customer) {
    assert.match((await customer.call('/events', { method: 'GET' })).text, /data: one.*data: two/s);
    await customer.hasPaid('2');
    await customer.hangUp('GET', '/events?endless=1');
    await customer.untilPaid('4');
    await customer.hangUp('GET', '/fixed-events');
    await customer.untilPaid('14');
    const stops = (await customer.notes()).filter((note) => note === `${customer.account} stopped`);
    assert.equal(stops.length, 2);
  },

  async 'refused server-sent events never start'(customer) {
    await customer.call('/image?count=10');
    const { status, text } = await customer.call('/fixed-events', { method: 'GET' });
    // Nest may send the headers of a stream before the refusal comes.
    assert.match(`${status} ${text}`, /^(402 |200 .*event: error).*requires 10 credits/s);
    assert.doesNotMatch(text, /data: one/);
  },

  async 'a file is paid for, and states its cost'(customer) {
    const { outcome, text } = await customer.call('/file');
    assert.deepEqual([outcome, text], [[201, '10', '90'], 'pixels']);
    await customer.untilPaid('10');
  },

  async 'a response that the handler sends is paid for by its status, once it ends'(customer) {
    assert.deepEqual((await customer.call('/own?status=502')).outcome, [502, null, null]);
    await customer.untilPaid('0');
    assert.deepEqual((await customer.call('/own?status=200')).outcome, [200, '10', '90']);
    await customer.untilPaid('10');
    assert.equal((await customer.call('/own-stream')).text, 'one two');
    await customer.untilPaid('14');
  },
};

function untilUsageIsCharged({ meterbook }: Customer) {
  return eventually(async () =>
    assert.equal((await meterbook.ok('GET', '/v1/status')).pendingUsage, 0),
  );
}
