import { randomBytes } from 'node:crypto';
import { eventually } from '../../../support/eventually';
import { Caller, read } from '../caller';
import { ARTICLE, EMAIL, type Stage, USAGE } from '../stage';

const KEY = { 'idempotency-key': 'once' };
const MEBIBYTE = 1024 * 1024;
const DAY = 24 * 3_600_000;

export function describeReplays(stage: Stage) {
  it('gets the first response from any gateway, with no call, charge or credits', async () => {
    const caller = await stage.customer({ credits: 40 });
    const other = caller.at((await stage.addGateway()).publicUrl);
    const body = randomBytes(MEBIBYTE);
    stage.product.answerNext(
      201,
      { 'content-length': MEBIBYTE, 'set-cookie': ['a=1', 'b=2'] },
      body,
    );
    const first = await caller.call(ARTICLE, '{"a":1,"b":2}', KEY);
    const second = await other.call(ARTICLE, '{ "b": 2, "a": 1 }', KEY);

    expect([second.status, second.bytes.equals(body)]).toEqual([201, true]);
    expect(second.headers['x-request-id']).not.toBe(first.headers['x-request-id']);
    expect({ ...second.headers }).toEqual({
      ...first.headers,
      'x-request-id': second.headers['x-request-id'],
      'idempotent-replayed': 'true',
    });
    expect([stage.product.calls, await stage.used(caller)]).toEqual([[ARTICLE], '40']);
  });

  it.each([
    [200, { 'content-length': 4 }, 'done'],
    [200, {}, 'done'],
    [204, {}, ''],
  ])('is stored before a %i with %j ends', async (status, headers, body) => {
    const caller = await stage.customer();
    const arrival = stage.product.nextCall();
    const order = [];
    const answer = caller.call(EMAIL, '', KEY).then(() => order.push('ended'));
    const { response } = await arrival;
    await stage.whileLocked('gateway.replays', async (untilBlocking) => {
      response.writeHead(status, { ...headers, ...USAGE }).end(body);
      await untilBlocking();
      order.push('storing');
    });
    await answer;

    expect(order).toEqual(['storing', 'ended']);
    await eventually(async () => expect((await caller.call(EMAIL, '', KEY)).status).toBe(status));
  });

  it('is refused on another request, and while the first is running', async () => {
    const caller = await stage.customer();
    const arrival = stage.product.nextCall();
    const first = caller.call(ARTICLE, { a: 1 }, KEY);
    const { response } = await arrival;
    const repeats = async () =>
      [
        await caller.call(ARTICLE, { a: 1 }, KEY),
        await caller.call(ARTICLE, { a: 2 }, KEY),
        await caller.call(`${ARTICLE}?a`, { a: 1 }, KEY),
        await caller.call('POST /v1/content/gif', { a: 1 }, KEY),
      ].map(({ status, code, text }) => `${status} ${code ?? text}`);
    const reused = Array(3).fill('422 IDEMPOTENCY_KEY_REUSED');

    expect(await repeats()).toEqual(['409 REQUEST_IN_PROGRESS', ...reused]);
    response.end('done');
    await first;
    expect(await repeats()).toEqual(['200 done', ...reused]);
  });

  it('has one effect when it races itself', async () => {
    const caller = await stage.customer({ credits: 1000 });
    const answers = await Promise.all(
      Array.from({ length: 12 }, () => caller.call(ARTICLE, '', KEY)),
    );

    const outcomes = answers.map(({ code, text }) => code ?? text);
    expect(new Set([...outcomes, 'REQUEST_IN_PROGRESS'])).toEqual(
      new Set(['answer 1', 'REQUEST_IN_PROGRESS']),
    );
    expect(await stage.used(caller)).toBe('40');
  });

  it('compares a streamed body to its last byte, even one that the upstream never read', async () => {
    const caller = await stage.customer();
    const upload = async (last) => {
      const sent = caller.open(ARTICLE, KEY);
      sent.request.write(Buffer.alloc(2 * MEBIBYTE));
      return { ...sent, finish: () => sent.request.end(last) && sent.response.then(read) };
    };
    void stage.product.nextCall().then(({ response }) => response.end('early'));
    const first = await upload('a');
    await first.response;

    expect((await first.finish()).text).toBe('early');
    expect((await (await upload('a')).finish()).text).toBe('early');
    expect((await (await upload('b')).finish()).code).toBe('IDEMPOTENCY_KEY_REUSED');
  });

  it('is kept for a caller that has left', async () => {
    const caller = await stage.customer();
    const arrival = stage.product.nextCall();
    const sent = caller.send(ARTICLE, { a: 1 }, KEY);
    const { response } = await arrival;
    sent.request.destroy();
    expect((await caller.call(ARTICLE, { a: 1 }, KEY)).code).toBe('REQUEST_IN_PROGRESS');
    response.end('done');

    await eventually(async () =>
      expect((await caller.call(ARTICLE, { a: 1 }, KEY)).text).toBe('done'),
    );
    expect(await stage.used(caller)).toBe('40');
  });

  it('cannot replay more than 1 MiB', async () => {
    const caller = await stage.customer();
    stage.product.answerNext(200, {}, Buffer.alloc(MEBIBYTE + 1));
    expect((await caller.call(ARTICLE, '', KEY)).bytes.length).toBe(MEBIBYTE + 1);

    const { status, code } = await caller.call(ARTICLE, '', KEY);
    expect([status, code, await stage.used(caller)]).toEqual([
      409,
      'RESPONSE_NOT_REPLAYABLE',
      '40',
    ]);
  });

  it.each([
    [ARTICLE, 409],
    [EMAIL, 200],
  ])('after %s broke off is free only if nothing was charged', async (line, status) => {
    const caller = await stage.customer();
    void stage.product
      .nextCall()
      .then(({ response }) => response.write('half', () => response.socket.end()));

    await expect(caller.call(line, '', KEY)).rejects.toThrow();
    expect((await caller.call(line, '', KEY)).status).toBe(status);
  });

  it('is freed by a refusal and by a failure', async () => {
    const caller = await stage.customer({ credits: 0 });
    const statuses = [(await caller.call(ARTICLE, '', KEY)).status];
    await stage.meterbook.api.ok('POST', `/v1/accounts/${caller.account}/grants`, { amount: 40 });
    stage.product.answerNext(500);
    statuses.push((await caller.call(ARTICLE, '', KEY)).status);
    statuses.push((await caller.call(ARTICLE, { changed: true }, KEY)).status);

    expect(statuses).toEqual([402, 500, 200]);
  });

  it('is freed by the end of its hold, and then belongs to the next call', async () => {
    const caller = await stage.customer();
    const arrival = stage.product.nextCall();
    const lost = caller.call(ARTICLE, '', KEY);
    const { response } = await arrival;
    const { data } = await stage.meterbook.api.ok('GET', `/v1/accounts/${caller.account}/holds`);
    stage.meterbook.clock.set(data[0].expiresAt);

    expect((await caller.call(ARTICLE, '', KEY)).text).toBe('answer 2');
    response.writeHead(500).end();
    await lost;
    expect((await caller.call(ARTICLE, '', KEY)).text).toBe('answer 2');
  });

  it('outlasts the hold of a streamed upload, whose end restarts the timeout', async () => {
    const caller = await stage.customer();
    const headers = { ...KEY, 'content-type': 'image/png' };
    const arrival = stage.product.nextCall();
    const slow = caller.open(ARTICLE, headers);
    slow.request.write('a');
    const { request, response } = await arrival;
    const { data } = await stage.meterbook.api.ok('GET', `/v1/accounts/${caller.account}/holds`);
    stage.meterbook.clock.set(data[0].expiresAt);

    expect((await caller.call(ARTICLE, 'a', headers)).code).toBe('REQUEST_IN_PROGRESS');
    request.resume().on('end', () => response.end('done'));
    slow.request.end();
    await read(await slow.response);
    await stage.meterbook.settle();
    expect((await caller.call(ARTICLE, 'a', headers)).text).toBe('done');
    expect([stage.product.calls, await stage.used(caller)]).toEqual([[ARTICLE], '40']);
  });

  it('belongs to one member, is unknown to the ledger, and means nothing on a free route', async () => {
    const { meterbook } = stage;
    const team = await stage.customer();
    const { account } = team;
    const ann = new Caller(
      team.url,
      await meterbook.makeKey({ role: 'customer', account, member: 'ann' }),
      account,
    );
    await meterbook.api.ok(
      'POST',
      `/v1/accounts/${account}/charges`,
      { amount: 1 },
      { idempotencyKey: 'once' },
    );
    const answers = [
      await team.call(ARTICLE, '', KEY),
      await ann.call(ARTICLE, '', KEY),
      await (await stage.customer()).call(ARTICLE, '', KEY),
      await team.call('POST /free', '', KEY),
      await team.call('POST /free', '', KEY),
    ];

    expect(answers.map(({ text }) => text)).toEqual([1, 2, 3, 4, 5].map((n) => `answer ${n}`));
    const { text } = await meterbook.api.get(`/v1/accounts/${account}/events`);
    expect(text.match(/once/g)).toHaveLength(1);
  });

  it('lasts 24 hours, and is then deleted', async () => {
    const { meterbook } = stage;
    const caller = await stage.customer();
    await caller.call(ARTICLE, '', KEY);
    meterbook.clock.advance(DAY - 1);
    expect((await caller.call(ARTICLE, '', KEY)).text).toBe('answer 1');
    meterbook.clock.advance(1);
    expect((await caller.call(ARTICLE, '', KEY)).text).toBe('answer 2');

    // A gateway sweeps as it starts.
    await stage.addGateway();
    await eventually(async () => {
      expect(await meterbook.query('select account from gateway.replays')).toEqual([
        { account: caller.account },
      ]);
    });
  });
}
