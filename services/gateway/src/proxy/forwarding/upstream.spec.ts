import { Settings } from '@meterbook/runtime';

const read = (json: string) =>
  Settings.from({ METERBOOK_UPSTREAM_HEADERS: json }).values.UPSTREAM_HEADERS;

it("reads the upstream's headers with their names in lower case", () => {
  expect(read('{"X-Api-Key": "sk-secret"}')).toEqual({ 'x-api-key': 'sk-secret' });
});

it.each([
  ['Authorization: Bearer sk-secret', 'must be a JSON object'],
  ['["sk-secret"]', 'must be a JSON object'],
  ['{"sk-secret": 1}', 'each value must be text'],
  ['{"a": "sk-secret\\n"}', 'each value must be one line'],
  ['{"Bearer sk-secret": ""}', 'each name must be a header'],
  ['{"Content-Length": "1"}', 'each name must be a header'],
])('refuses %s without quoting it', (json, problem) => {
  expect(() => read(json)).toThrow(`METERBOOK_UPSTREAM_HEADERS: ${problem}`);
  expect(() => read(json)).not.toThrow('sk-secret');
});
