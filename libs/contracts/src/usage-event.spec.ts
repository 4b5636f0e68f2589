import { eventsIn, readUsageEvent } from './usage-event';

const EVENT = { specversion: '1.0', id: '1', source: 'app', type: 'unit', subject: 'acme' };
const DATA = { quantity: 2 };

const base64 = (text) => Buffer.from(text).toString('base64');
const read = (value) => readUsageEvent({ value, json: JSON.stringify(value) }, 0);

it('queues Base64 as plain data, which a ledger of any version reads', () => {
  const [{ json }] = eventsIn({ ...EVENT, data_base64: base64('\uFEFF{"quantity":2}') });
  expect(JSON.parse(json)).toEqual({ ...EVENT, data: DATA });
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
  expect(JSON.parse(eventsIn(event)[0].json)).toEqual({ ...EVENT, data: DATA });
  expect(read(event)).toStrictEqual(read({ ...EVENT, data: DATA }));
});
