import fc from 'fast-check';
import { DateTime } from 'luxon';
import { isDeeperThan, maxJsonBytes, timeSchema } from './fields';

const SEEDED = { seed: 1, numRuns: 2_000 };

const depthOf = (value) =>
  typeof value === 'object' && value !== null
    ? 1 + Math.max(0, ...Object.values(value).map(depthOf))
    : 0;

it('bounds the size of any JSON, and knows its depth', () => {
  const check = (json) => {
    const value = JSON.parse(json);
    const depth = depthOf(value);
    const bound = maxJsonBytes(value, depth);
    expect(bound).toBeGreaterThanOrEqual(Buffer.byteLength(JSON.stringify(value)));
    expect(bound).toBeLessThan(Infinity);
    if (depth > 0) expect(isDeeperThan(value, depth - 1)).toBe(true);
  };
  const examples = [['-0.0000012345678901234567'], ['{"\\u0001":"\\ud800"}'], ['[[],{}]']];
  fc.assert(fc.property(fc.json({ stringUnit: 'binary' }), check), { ...SEEDED, examples });
});

it('reads a time in RFC 3339, or nearly so, as Luxon does', () => {
  const digits = (min, max, length = 2) =>
    fc.integer({ min, max }).map((number) => String(number).padStart(length, '0'));
  const times = fc
    .tuple(
      fc.constantFrom('1969', '1970', '2027', '2028', '2100', '8999', '9000'),
      digits(0, 13),
      fc.oneof(digits(0, 32), digits(28, 31)),
      digits(0, 24),
      digits(0, 60),
      digits(0, 60),
      fc.oneof(fc.constant(''), fc.stringMatching(/^\.\d{1,10}$/)),
      fc.oneof(fc.constant('Z'), fc.stringMatching(/^[+-][0-2]\d:[0-6]\d$/)),
    )
    .map(([y, m, d, h, min, s, part, zone]) => `${y}-${m}-${d}T${h}:${min}:${s}${part}${zone}`);
  const check = (input) => {
    const time = DateTime.fromISO(input, { zone: 'utc' });
    const expected = time.year >= 1970 && time.year <= 8999 ? time.toISO() : undefined;
    expect(timeSchema.safeParse(input).data).toBe(expected);
  };
  const examples = [['1970-01-01T00:00:00+00:01'], ['8999-12-31T23:59:59.999999999Z']];
  fc.assert(fc.property(times, check), { ...SEEDED, examples });
});
