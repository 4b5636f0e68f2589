import { eventsOf } from './cloud-events';

const EVENT =
  '{ "specversion": "1.0", "id": "é", "source": "app", "type": "unit", "subject": "a" }';

const read = (text) =>
  eventsOf({ headers: { 'content-type': 'application/json' } }, Buffer.from(text));
const withField = (field) => EVENT.replace('{', `{${field},`);

it.each([
  [EVENT, EVENT],
  [`\uFEFF [${EVENT},\n7]\r\n`, `${EVENT},\n7`],
  [`[[${EVENT}]]`, `[${EVENT}]`],
])("keeps the request's own text of %j for the queue", (text, json) => {
  const list = read(text);
  expect(list.json).toBe(json);
  expect(JSON.parse(`[${json}]`)).toEqual(list.events.map(({ value }) => value));
});

it.each([
  '[ ]',
  `[${EVENT},${withField('"data_base64":"e30="')}]`,
  `[${EVENT},${withField('"data":{"member":null}')}]`,
  `{"pattern":"meterbook.usage","data":[${EVENT}]}`,
])('keeps no text of %s, which cannot be queued as it is', (text) => {
  expect(read(text).json).toBeUndefined();
});

it.each(['LIST', '{"pattern":"meterbook.usage","data":LIST}'])(
  'takes at most 1,000 events in %s',
  (form) => {
    const withEvents = (count) => form.replace('LIST', `[${Array(count).fill(EVENT)}]`);
    expect(read(withEvents(1_000)).events).toHaveLength(1_000);
    expect(() => read(withEvents(1_001))).toThrow('body: must have at most 1000 events');
  },
);
