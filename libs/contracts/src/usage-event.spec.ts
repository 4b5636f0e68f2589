import { eventsIn, jsonOfEvent, readUsageEvent } from './usage-event';

const EVENT = { specversion: '1.0', id: '1', source: 'app', type: 'unit', subject: 'acme' };
const DATA = { quantity: 2 };

const base64 = (text) => Buffer.from(text).toString('base64');
const read = (value) => readUsageEvent({ value }, 0);
const queued = (payload) => JSON.parse(jsonOfEvent(eventsIn(payload)[0]));

it('queues Base64 as plain data, which a ledger of any version reads', () => {
  const event = { ...EVENT, data_base64: base64('\uFEFF{"quantity":2}') };
  expect(queued(event)).toEqual({ ...EVENT, data: DATA });
});

it.each([
  { pattern: 'meterbook.usage', data: { ...EVENT, data: DATA } },
  { ...EVENT, data_base64: base64(JSON.stringify(DATA)) },
  { ...EVENT, pattern: 'meterbook.usage', data: DATA },
])('reads %j as the plain event', (value) => {
  expect(read(value).command).toMatchObject(DATA);
  expect(read(value)).toEqual(read({ ...EVENT, data: DATA }));
});

it.each([
  { data_base64: base64('two') },
  { data_base64: 'e30=!' },
  { data_base64: base64([0x22, 0xff, 0x22]) },
  { data_base64: base64('{}'), data: DATA },
])('refuses %j', (fields) => {
  expect(read({ ...EVENT, ...fields }).refusal.message).toBe(
    'data_base64: must be JSON in Base64, and cannot be sent beside data',
  );
});

it('queues data without its nulls, which a version 1 ledger would refuse', () => {
  const event = { ...EVENT, data: { ...DATA, member: null, hold: null, modelUsage: null } };
  expect(queued(event)).toEqual({ ...EVENT, data: DATA });
  expect(read(event)).toStrictEqual(read({ ...EVENT, data: DATA }));
});

it.each([{ quantity: Infinity }, { member: -Infinity }, { metadata: { size: Infinity } }])(
  'refuses %p for the same reason after the queue',
  (data) => {
    const event = { ...EVENT, time: null, data };
    expect(read(event).refusal.code).toBe('INVALID_REQUEST');
    expect(read(queued(event)).refusal.details.issues[0].path).toBe(
      read(event).refusal.details.issues[0].path,
    );
  },
);

it.each(['x', 'é', '\u0001'])('takes an event of 16 KiB of %j, and none larger', (character) => {
  const room = 16 * 1024 - JSON.stringify({ ...EVENT, padding: '' }).length;
  const size = Buffer.byteLength(JSON.stringify(character)) - 2;
  const padding = character.repeat(Math.floor(room / size)) + 'x'.repeat(room % size);
  expect(read({ ...EVENT, padding })).toEqual(read(EVENT));
  expect(read({ ...EVENT, padding: `${padding}x` }).refusal.message).toBe(
    'event: must be at most 16 KiB',
  );
});
