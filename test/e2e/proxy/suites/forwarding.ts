import { once } from 'node:events';
import { buffer, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { startServices } from '@meterbook/cli';
import { eventually } from '../../../support/eventually';
import { Caller, read } from '../caller';
import { ARTICLE, type Stage } from '../stage';

const MEBIBYTE = Buffer.alloc(1024 * 1024, 'a');
const MAX_MEBIBYTES = 200;

/** Writes until the stream stays full, and answers how many mebibytes it took. */
async function fill(stream): Promise<number> {
  for (let written = 1; written < MAX_MEBIBYTES; written++) {
    const taken = new Promise((resolve) => stream.write(MEBIBYTE, () => resolve(true)));
    // A slow machine can only make this stop sooner, which fails no test.
    if (!(await Promise.race([taken, sleep(200, false)]))) return written;
  }
  return MAX_MEBIBYTES;
}

export function describeForwarding(stage: Stage) {
  it('gives the upstream the plain address of an IPv4 caller, when it listens on IPv6', async () => {
    const { settings, clock, logger } = stage.meterbook;
    const host = '::ffff:127.0.0.1';
    const gateway = await startServices({ names: ['gateway'], settings, clock, logger, host });
    const { key, account } = await stage.customer();
    const caller = new Caller(gateway.publicUrl.replace(`[${host}]`, '127.0.0.1'), key, account);
    const arrival = stage.product.nextCall();
    const answer = caller.call('POST /free', '{}');
    const { request, response } = await arrival;
    response.end();
    await answer.finally(() => gateway.stop());

    expect(request.headers['x-forwarded-for']).toBe('127.0.0.1');
  });

  it.each([ARTICLE, 'POST /free'])('tells the upstream who calls %s, and no more', async (line) => {
    const caller = await stage.customer({ plan: 'pro', member: 'ann' });
    const arrival = stage.product.nextCall();
    const answer = caller.call(line, '{}', {
      'x-meterbook-account': 'other',
      x_meterbook_plan: 'enterprise',
      'x-meterbook-usage': 'usd=0',
      'x-api-key': caller.key,
      'x-original-url': '/v1/avatars',
      'x-forwarded-for': '203.0.113.7',
      connection: 'upgrade, x-hop, content-type, x-meterbook-member',
      upgrade: 'h2c',
      'x-hop': '1',
      cookie: 'a=1',
    });
    const { request, response } = await arrival;
    response.end(await text(request));
    const { headers, text: body } = await answer;

    expect(body).toBe('{}');
    expect({ ...request.headers }).toEqual({
      host: new URL(stage.product.url).host,
      connection: 'keep-alive',
      te: 'trailers',
      cookie: 'a=1',
      'content-type': 'application/json',
      'content-length': '2',
      'x-forwarded-for': '203.0.113.7, 127.0.0.1',
      'x-forwarded-host': new URL(caller.url).host,
      'x-forwarded-proto': 'http',
      'x-request-id': headers['x-request-id'],
      'x-meterbook-account': caller.account,
      'x-meterbook-member': 'ann',
      'x-meterbook-plan': 'pro',
      'x-meterbook-priority': 'high',
    });
  });

  it("refuses a body's type that it would have to drop for holding the key", async () => {
    const caller = await stage.customer();
    const type = { 'content-type': `application/json; a=${caller.key}` };
    const { status, json } = await caller.call(ARTICLE, '{}', type);

    expect([status, json.error.message]).toEqual([400, 'content-type: must not hold the key']);
    expect([stage.product.calls, await stage.used(caller)]).toEqual([[], '0']);
  });

  it("passes the upstream's headers on byte for byte, beside the edge's own", async () => {
    const caller = await stage.customer({ plan: 'pro' });
    const disposition = Buffer.from('attachment; filename="€.txt"').toString('latin1');
    void stage.product.nextCall().then(({ response }) => {
      response.writeEarlyHints({ link: '</a.css>; rel=preload' });
      response.writeHead(200, {
        'content-disposition': disposition,
        'set-cookie': ['a=1', 'b=2'],
        'x-request-id': 'theirs',
        'x-ratelimit-limit': '1',
        connection: 'x-hop',
        'x-hop': '1',
        'content-length': 2,
      });
      response.end(Buffer.from('ok'));
    });
    const { headers } = await caller.call('GET /file');

    expect(headers['content-disposition']).toBe(disposition);
    expect(headers['set-cookie']).toEqual(['a=1', 'b=2']);
    expect(headers['x-request-id']).toMatch(/^req_/);
    expect([headers['x-ratelimit-limit'], headers['x-hop']]).toEqual(['60', undefined]);
  });

  it.each([
    ['GET', 304],
    ['HEAD', 200],
  ])('passes the length of a body that is not sent: %s, %i', async (method, status) => {
    stage.product.answerNext(status, { 'content-length': 5 });
    const answer = await (await stage.customer()).call(`${method} /file`);
    expect([answer.status, answer.headers['content-length']]).toEqual([status, '5']);
  });

  it('needs a customer key, and never reaches the service API', async () => {
    const caller = await stage.customer();
    const admin = new Caller(caller.url, stage.meterbook.adminKey, '');
    const grants = `POST /v1/accounts/${caller.account}/grants`;

    expect((await admin.call(grants, { amount: 1 })).status).toBe(401);
    expect((await caller.call(grants, { amount: 1 })).text).toBe('answer 1');
    expect((await caller.call('GET /metrics')).text).toBe('answer 2');
    expect((await stage.meterbook.balance(caller.account)).balance).toBe('100');
  });

  it("stays below the upstream's base path, whatever host a call names", async () => {
    const { host } = new URL(stage.product.url);
    const gateway = await stage.addGateway({ UPSTREAM_URL: `http://proxy:p%40ss@${host}/app/` });
    const caller = (await stage.customer()).at(gateway.publicUrl);
    const other = new URL(gateway.url).host;
    for (const target of [`http://${other}/a?b=%20`, `//${other}/a`, '/../%2e%2e/a/']) {
      await caller.call(`GET ${target}`, '', { host: other });
    }
    expect(stage.product.calls).toEqual(['GET /app/a?b=%20', `GET /app/${other}/a`, 'GET /app/a/']);

    void stage.product
      .nextCall()
      .then(({ request, response }) => response.end(request.headers.authorization));
    expect((await caller.call('GET /')).text).toBe(`Basic ${btoa('proxy:p@ss')}`);
  });

  it("masks the upstream's key and its URL's password in headers, trailers and an error", async () => {
    const [key, password] = ['sk-of-the-upstream', 'p@ssword-of-the-url'];
    const gateway = await stage.addGateway({
      UPSTREAM_URL: stage.product.url.replace('//', `//proxy:${encodeURIComponent(password)}@`),
      UPSTREAM_HEADERS: { 'x-api-key': key },
    });
    const caller = (await stage.customer()).at(gateway.publicUrl);
    const quoted = [key, password, btoa(`proxy:${password}`)].join(' ');
    void stage.product.nextCall().then(({ response }) => {
      response.writeHead(401, { warning: quoted }).addTrailers({ reason: quoted });
      response.end(quoted);
    });
    const { headers, text, trailers } = await caller.call(ARTICLE);

    const masked = quoted.replace(/\S/g, '*');
    expect([headers.warning, text, trailers.reason]).toEqual([masked, masked, masked]);
  });

  it('reads a response no faster than the caller does', async () => {
    const caller = await stage.customer();
    const arrival = stage.product.nextCall();
    const sent = caller.send(ARTICLE, '', { 'idempotency-key': 'large' });
    const { response } = await arrival;
    response.flushHeaders();
    const answer = await sent.response;
    const written = await fill(response);
    response.end();

    expect(written).toBeLessThan(MAX_MEBIBYTES);
    expect((await buffer(answer)).length).toBe(written * MEBIBYTE.length);
  });

  it('reads a request no faster than the upstream does', async () => {
    const caller = await stage.customer();
    const arrival = stage.product.nextCall();
    const sent = caller.open(ARTICLE, { expect: '100-continue', 'idempotency-key': 'large' });
    await once(sent.request, 'continue');
    sent.request.write('a');
    const { request, response } = await arrival;
    const written = await fill(sent.request);
    sent.request.end();
    response.end(String((await buffer(request)).length));

    expect(written).toBeLessThan(MAX_MEBIBYTES);
    expect((await read(await sent.response)).text).toBe(String(1 + written * MEBIBYTE.length));
  });

  it('never passes a body that was cut short for a whole one', async () => {
    const caller = await stage.customer();
    const arrival = stage.product.nextCall();
    const sent = caller.open(ARTICLE);
    sent.request.write('half');
    const { request } = await arrival;
    sent.request.destroy();

    await expect(text(request)).rejects.toThrow('aborted');
    await eventually(async () => expect(await stage.holds(caller)).toEqual(['released']));
  });

  it('refuses more than 32 MiB where a field is read, and still takes the rest', async () => {
    const caller = await stage.customer();
    const body = JSON.stringify({ jsx: 'a'.repeat(34_000_000), prompt: 'late' });
    for (const framing of [{ 'content-length': body.length }, { 'transfer-encoding': 'chunked' }]) {
      const sent = caller.open('PATCH /v1/emails/7', {
        'content-type': 'application/json',
        ...framing,
      });
      await once(sent.request.end(body), 'finish');
      expect((await read(await sent.response)).code).toBe('PAYLOAD_TOO_LARGE');
    }
    expect(stage.product.calls).toEqual([]);
  });

  it("counts a call under its route's pattern", async () => {
    const caller = await stage.customer();
    stage.product.answerNext(404);
    await caller.call('PATCH /V1/emails/welcome', { jsx: '' });

    await eventually(async () => {
      const { rows } = await stage.meterbook.api.ok(
        'GET',
        `/v1/reports/requests?account=${caller.account}`,
      );
      expect(rows.map(({ endpoint, errors }) => [endpoint, errors])).toEqual([
        ['/v1/emails/:emailId', 1],
      ]);
    });
  });
}
