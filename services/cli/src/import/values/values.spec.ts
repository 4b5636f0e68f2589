import { LocalTime } from './local-time';
import { readNumber } from './numbers';
import { readTime } from './times';

const read = (text, zone = 'UTC') => readTime(text, undefined, new LocalTime(zone));

describe('a time', () => {
  it.each([
    '2026-03-04T09:05Z',
    '2026/3/4 9:05',
    '20260304T090500Z',
    '20260304090500',
    '2026-03-04 09:05:00,000 UTC',
    '2026-03-04 10:05:00+01',
    '2026-03-04 10:05:00 +0100 UTC',
    '2026-03-04 03:35 GMT-5:30',
    'Wed, 04 Mar 2026 09:05:00 GMT',
    '04/Mar/2026:09:05:00 +0000',
    '4-Mar-26 9.05',
    'March 4, 2026 at 9:05\u202fa.m.',
    'Wed Mar  4 10:05:00 CET 2026',
    'Wed  4 Mar 12:05:00 +03 2026',
    'Wed Mar 04 2026 10:05:00 GMT+0100 (Central European Standard Time)',
    'Mar 4th, 26 9:05',
    '1772615100.0',
    '1,772,615,100,000',
  ])('may be written %s', (text) => expect(read(text)).toBe('2026-03-04T09:05:00Z'));

  it.each([
    ['2026-03-04 12:00 AM', '2026-03-04T00:00:00Z'],
    ['2026-03-04 12:00 PM', '2026-03-04T12:00:00Z'],
    ['1772615100123.45', '2026-03-04T09:05:00.12345Z'],
  ])('%s is %s', (text, instant) => expect(read(text)).toBe(instant));

  it.each([
    '2026-02-29',
    '2026-03-04 24:30',
    '2026-03-04 13:00 PM',
    '2026-03-04 09:05 EST',
    'Wed Mar  4 09:05:00 IST 2026',
    '4 Mar 09:05',
    '4 Foo 2026',
    '1.77262E+12',
    '177261510',
    '09:05',
    '0026-03-04',
  ])('is not guessed from %s', (text) => expect(read(text)).toBeUndefined());

  it.each([
    ['America/Chicago', 'Wed Mar  4 03:05:00 CST 2026'],
    ['Asia/Shanghai', 'Wed Mar  4 17:05:00 CST 2026'],
    ['Asia/Kolkata', 'Wed Mar  4 14:35:00 IST 2026'],
  ])('in %s settles the initials of %s', (zone, text) =>
    expect(read(text, zone)).toBe('2026-03-04T09:05:00Z'),
  );

  it.each([
    ['skipped moves forward', '2026-03-29 02:30', '2026-03-29T01:30:00Z'],
    ['repeated takes the first', '2026-10-25 02:30', '2026-10-25T00:30:00Z'],
    ['after the change has the new offset', '2026-10-25 03:00', '2026-10-25T02:00:00Z'],
  ])('that is local and %s', (_, text, instant) =>
    expect(read(text, 'Europe/Berlin')).toBe(instant),
  );
});

it.each([
  ['1,234', '1234', '1.234'],
  ['1.234', '1.234', '1234'],
  ['0,123', undefined, '0.123'],
  ['1234,567', undefined, '1234.567'],
  ['1,234,567.5', '1234567.5', undefined],
  ['12,34,567', '1234567', undefined],
  ["1'234.5", '1234.5', undefined],
  ['1 234', '1234', '1234'],
  ['.5', '0.5', undefined],
  ['1,5E-3', undefined, '1.5E-3'],
  ['1.200E+03', '1.200E+03', undefined],
  ['1,23,4', undefined, undefined],
  ['12 34', undefined, undefined],
  ['.', undefined, undefined],
  ['$5', undefined, undefined],
  ['Infinity', undefined, undefined],
])('the number %s is %s with a decimal point, and %s with a comma', (text, point, comma) => {
  expect([readNumber(text, 'point'), readNumber(text, 'comma')]).toEqual([point, comma]);
});
