import { createHash } from 'node:crypto';
import { jetstream } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { ClientProxyFactory, Transport } from '@nestjs/microservices';
import { CloudEvent, HTTP } from 'cloudevents';
import { lastValueFrom } from 'rxjs';
import { eventually } from '../support/eventually';
import { startMeterbook, type TestMeterbook } from '../support/meterbook';
import { PLAIN_CATALOG, times, unitEvent } from '../support/plain-catalog';

let meterbook: TestMeterbook;
let nats;

beforeAll(async () => {
  meterbook = await startMeterbook({ catalog: PLAIN_CATALOG });
  const { host, username, password } = new URL(meterbook.nats.url);
  nats = await connect({ servers: host, user: username, pass: password });
});
afterAll(async () => {
  await nats.close();
  await meterbook.stop();
});
afterEach(async () => {
  for (const { id } of await deadLetters())
    await meterbook.api.ok('DELETE', `/v1/dead-letters/${id}`);
});

const publish = (payload) =>
  jetstream(nats).publish(
    'meterbook.usage',
    typeof payload === 'string' ? payload : JSON.stringify(payload),
  );

async function deadLetters() {
  await meterbook.settle();
  return (await meterbook.api.ok('GET', '/v1/dead-letters')).data;
}

async function usedBy(account) {
  await meterbook.settle();
  return (await meterbook.balance(account)).used;
}

describe('a usage event', () => {
  it('is charged when a plain NATS client publishes it, alone or in a list', async () => {
    await publish(unitEvent('nats', '1', { usage: { input: 374, output: 44 } }, { type: 'chat' }));
    await publish([unitEvent('nats', '2'), unitEvent('nats', '1'), unitEvent('nats', '3')]);

    expect(await usedBy('nats')).toBe('2.1782');
    expect((await meterbook.balance('nats')).debt).toBe('2.1782');
  });

  it.each(['binary', 'structured'])(
    'is charged when the cloudevents package sends it %s',
    async (mode) => {
      const event = new CloudEvent({ ...unitEvent(mode, 'a b%', { quantity: 3 }), region: 'eu' });
      const { headers, body } = HTTP[mode](event);
      const response = await meterbook.api.post('/v1/events', body, { headers });

      expect([response.status, response.body]).toEqual([202, { accepted: 1, rejected: [] }]);
      expect(await usedBy(mode)).toBe('3');
    },
  );

  it("is charged when Nest's own client emits it, alone or in a list", async () => {
    const { host, username: user, password: pass } = new URL(meterbook.nats.url);
    const options = { servers: host, user, pass };
    const client = ClientProxyFactory.create({ transport: Transport.NATS, options });
    const [first, second] = ['1', '2'].map((id) => unitEvent('nest', id, { quantity: 2 }));
    await lastValueFrom(client.emit('meterbook.usage', first));
    await lastValueFrom(client.emit('meterbook.usage', [first, second]));

    // Nest does not wait for JetStream.
    await eventually(async () => expect(await usedBy('nest')).toBe('4'));
    await client.close();
    expect(await deadLetters()).toEqual([]);
  });

  it('is charged with its data in Base64, over HTTP and over NATS', async () => {
    const data = Buffer.from('{"quantity":2,"description":"é"}');
    const [posted, published] = ['1', '2'].map((id) => {
      const attributes = { ...unitEvent('base64', id), datacontenttype: 'application/json' };
      return HTTP.structured(new CloudEvent({ ...attributes, data }));
    });
    await meterbook.api.ok('POST', '/v1/events', posted.body, { headers: posted.headers });
    await publish(published.body);

    expect(posted.body).toContain('data_base64');
    expect(await usedBy('base64')).toBe('4');
  });

  describe('in binary mode', () => {
    /** With bytes for a body, `fetch` adds no Content-Type. */
    async function send(attributes, query = '?wait=true') {
      const given = Object.entries({ specversion: '1.0', type: 'unit', ...attributes });
      const response = await fetch(`${meterbook.api.url}/v1/events${query}`, {
        method: 'POST',
        headers: [
          ['authorization', `Bearer ${meterbook.adminKey}`],
          ...given.map(([name, value]) => [`ce-${name}`, value]),
        ],
        body: Buffer.from('{"quantity":2}'),
      });
      return response.json();
    }

    it('needs no Content-Type, and may have any attribute in quotes', async () => {
      const answer = await send({
        specversion: '"1.0"',
        type: '"unit"',
        subject: '"quoted"',
        time: `"${meterbook.clock.nowAsText()}"`,
        source: '"my app"',
        id: String.raw`"a \"b\" %E2%82%AC"`,
      });
      expect(answer).toEqual({ results: [{ id: 'a "b" €', status: 'charged', amount: '2' }] });

      await meterbook.settle();
      const { data } = await meterbook.api.ok('GET', '/v1/accounts/quoted/transactions');
      expect(data.map(({ source, eventId }) => [source, eventId])).toEqual([['my app', 'a "b" €']]);
    });

    const SPELLINGS = ['app', '"app"'].flatMap((source) =>
      ['a%22b', String.raw`"a\"b"`, '"a%22b"'].map((id) => ({ source, id })),
    );

    it.each(SPELLINGS.map((first, index) => ({ ...first, subject: `spelt-${index}` })))(
      'is charged once in any spelling, after $source and $id',
      async (first) => {
        const { subject, source, id } = first;
        await send(first);
        for (const spelling of SPELLINGS) {
          const { results } = await send({ ...spelling, subject });
          expect(results).toEqual([{ id: 'a"b', status: 'duplicate' }]);
          await send({ ...spelling, subject }, '');
        }
        await publish(unitEvent(subject, 'a"b', {}, { source: 'app' }));
        expect(await usedBy(subject)).toBe('2');

        // Version 1 stores this key, and finds no other when it gets the same headers again.
        const keys = 'select key from event_store.events where stream = $1 and key is not null';
        expect(await meterbook.query(keys, [subject])).toEqual([
          { key: `usage:${source.length}:${source}:${decodeURIComponent(id)}` },
        ]);
      },
    );
  });

  it('is known by its source and id, apart from the keys of service calls', async () => {
    await meterbook.api.ok(
      'POST',
      '/v1/accounts/keys/grants',
      { amount: 9 },
      { idempotencyKey: 'b:c' },
    );
    const events = [
      unitEvent('keys', 'b:c', {}, { source: 'a' }),
      unitEvent('keys', 'c', {}, { source: 'a:b' }),
      unitEvent('keys', 'c', { quantity: 5 }, { source: 'a:b' }),
      unitEvent('keys', 'd', {}, { type: 'nothing' }),
      { id: 7 },
    ];
    const headers = { 'content-type': 'application/cloudevents-batch+json' };
    const { status, body } = await meterbook.api.post('/v1/events?wait=true', events, { headers });

    expect(status).toBe(200);
    expect(body.results).toEqual([
      { id: 'b:c', status: 'charged', amount: '1' },
      { id: 'c', status: 'charged', amount: '1' },
      { id: 'c', status: 'duplicate' },
      {
        id: 'd',
        status: 'rejected',
        code: 'UNKNOWN_OPERATION',
        message: expect.stringContaining('nothing'),
      },
      {
        id: null,
        status: 'rejected',
        code: 'INVALID_REQUEST',
        message: expect.stringContaining('specversion'),
      },
    ]);
    expect(await deadLetters()).toEqual([]);
  });

  it('captures the hold that it names, once', async () => {
    await meterbook.api.ok('POST', '/v1/accounts/holder/grants', { amount: 9 });
    const hold = await meterbook.api.ok('POST', '/v1/accounts/holder/holds', {
      operation: 'unit',
      quantity: 5,
    });
    const events = ['1', '2'].map((id) => unitEvent('holder', id, { hold: hold.id, quantity: 2 }));
    const { results } = await meterbook.api.ok('POST', '/v1/events?wait=true', events);

    const { available, held } = await meterbook.balance('holder');
    expect([...results.map(({ status }) => status), available, held]).toEqual([
      'charged',
      'duplicate',
      '7',
      '0',
    ]);
  });

  it('waits in JetStream while the ledger or pricing is away', async () => {
    await meterbook.stopService('ledger');
    await meterbook.stopService('pricing');
    const events = times(1000, (index) =>
      unitEvent('patient', `${index}`, { description: 'x'.repeat(800) }),
    );
    const response = await meterbook.api.post('/v1/events', events);
    await meterbook.startService('ledger');
    await eventually(() => expect(meterbook.log.join()).toContain('it stays queued'));
    await meterbook.startService('pricing');

    expect(response.body).toEqual({ accepted: 1000, rejected: [] });
    expect([await usedBy('patient'), await deadLetters()]).toEqual(['1000', []]);
  });
});

describe('a bad event', () => {
  it.each([
    ['NUL', '\0'],
    ['surrogate', '\ud800'],
  ])('with a %s becomes one dead letter, and takes down no neighbour', async (account, text) => {
    const events = [{}, { metadata: { note: text } }, {}].map((data, index) =>
      unitEvent(account, `${index}`, data),
    );
    const { body } = await meterbook.api.post('/v1/events', events);
    await publish(events);
    await publish(unitEvent(account, 'later'));

    const message = 'data.metadata: must not contain NUL or a lone surrogate';
    expect(body).toEqual({
      accepted: 2,
      rejected: [{ index: 1, code: 'INVALID_REQUEST', message }],
    });
    expect(await usedBy(account)).toBe('3');
    expect(await deadLetters()).toEqual([
      {
        id: expect.any(String),
        code: 'INVALID_REQUEST',
        message,
        payload: events[1],
        receivedAt: expect.any(String),
      },
    ]);
  });

  it('is kept whatever a publisher sends', async () => {
    await publish('not JSON \0');
    await publish(
      `[${'['.repeat(200_000)}${']'.repeat(200_000)},${JSON.stringify(unitEvent('deep', '1'))}]`,
    );
    await publish(unitEvent('huge', '1', {}, { padding: 'x'.repeat(900_000) }));

    expect((await deadLetters()).map(({ message }) => message).sort()).toEqual([
      'The message is not JSON in UTF-8',
      'event: must be at most 16 KiB',
      'event: must be at most 32 levels deep',
    ]);
    expect(await usedBy('deep')).toBe('1');
  });

  it('gets 400, and leaves nothing, when every event is malformed', async () => {
    const ahead = new Date(meterbook.clock.now() + 3_600_001).toISOString();
    const events = [
      unitEvent('none', '1', {}, { time: ahead }),
      unitEvent('none', '2', { quantity: -1 }),
    ];
    const { status, body } = await meterbook.api.post('/v1/events', events);

    expect([status, body.error.message]).toEqual([400, 'time: must be at most an hour ahead']);
    expect(await deadLetters()).toEqual([]);
    expect((await meterbook.api.get('/v1/accounts/none')).status).toBe(404);
  });

  it('is judged too far ahead by when it arrived, and not by when the ledger gets to it', async () => {
    await meterbook.stopService('ledger');
    // The clock stands still, so the time in the queue puts the arrival before now.
    const time = new Date(meterbook.clock.now() + 3_600_000).toISOString();
    await publish(unitEvent('early', '1', {}, { time }));
    await meterbook.startService('ledger');
    expect(await deadLetters()).toMatchObject([{ message: 'time: must be at most an hour ahead' }]);
  });

  it('is charged by a retry once the catalog has its operation', async () => {
    await publish(['new', 'never'].map((type) => unitEvent('retried', type, {}, { type })));
    expect(await deadLetters()).toHaveLength(2);
    const added = { id: 9, key: 'new', name: 'New', type: 'test', cost: 4 };
    await meterbook.api.ok('PUT', '/v1/catalog', {
      ...PLAIN_CATALOG,
      operations: [...PLAIN_CATALOG.operations, added],
    });

    expect(await meterbook.api.ok('POST', '/v1/dead-letters/retry')).toEqual({
      charged: 1,
      remaining: 1,
    });
    expect(await usedBy('retried')).toBe('4');
  });
});

describe('the credit events', () => {
  it('are chained by hashes, and published in order as CloudEvents', async () => {
    await publish(times(5, (index) => unitEvent('followed', `${index}`)));
    await meterbook.settle();
    const stored = (await meterbook.api.ok('GET', '/v1/accounts/followed/events')).data.reverse();

    let previous = '';
    for (const { data, hash } of stored) {
      previous = createHash('sha256')
        .update(previous + JSON.stringify(data))
        .digest('hex');
      expect(hash).toBe(previous);
    }
    const published = new Map();
    const consumer = await jetstream(nats).consumers.get('METERBOOK_CREDITS');
    for await (const message of await consumer.consume()) {
      for (const event of message.json()) {
        if (event.subject === 'followed') published.set(event.id, new CloudEvent(event).data);
      }
      if (published.size === stored.length) break;
    }
    expect([...published.values()]).toEqual(stored.map(({ data }) => data));
  });
});

it('a page of dead letters ends at 8 MiB, and the next goes on from there', async () => {
  const huge = (index) => unitEvent('huge', `${index}`, { description: '€'.repeat(128 * 1024) });
  for (let index = 0; index < 23; index++) await publish(huge(index));
  await meterbook.settle();

  const first = await meterbook.api.ok('GET', '/v1/dead-letters');
  const second = await meterbook.api.ok('GET', `/v1/dead-letters?cursor=${first.nextCursor}`);
  expect([first.data.length, second.data.length, second.nextCursor]).toEqual([21, 2, null]);
});
