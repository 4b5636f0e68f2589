import fc from 'fast-check';
import { utf8, Verbatim } from './wire';

// None of these names a host, so no webhook or payment that is made of one leads off this machine.
const ODD_TEXT = [
  ...['', ' ', '\t', '\n', '\r\n', '\0', '\x1b[2J', '\x7f', '\x85', '\u2028', '\uFEFF', '\uFFFF'],
  ...['\uD800', '\uDC00\uD800', '\u202Egnp', 'e\u0301\u0301', 'İıßſ', 'ǅﬃ', '１２', '٣', '👩‍👩‍👧'],
  ...['__proto__', 'constructor', 'toString', 'hasOwnProperty', 'null', 'undefined', 'true'],
  ...["'", '"', '\\', '\\u0000', '%', '%00', '_', '*', '>', '$1', '${x}', '{a,b}', ',', ',,', ';'],
  ...['.', '..', '../..', '/', '?', '#', '&', '=1+1', '<b>', '((', '[', '*a', '!!js/function'],
];
const ODD_NUMBERS = [
  ...['0', '-0', '-1', '1', '0.5', '0.0000001', '1e-400', '1e3', '1e21', '1e308', '1e999'],
  ...['32768', '2147483647', '2147483648', '-2147483648', '1000000000000', '999999999999.999'],
  ...['9007199254740991', '9007199254740993', '9223372036854775808', '1.0000000000000000001'],
  '9'.repeat(400),
];
const ODD_FORMS = [
  ...['NaN', 'Infinity', '0x10', '007', '+1', '1,2', '0d', '367d', 'hour,hour', 'hour,model'],
  ...['0000-01-01', '1970-01-01T00:00:00+14:00', '1970-01-01', '2027-02-30', '2027-W53-7'],
  ...['2016-12-31T23:59:60Z', '2027-01-15T24:00', '2027-01-15T12:00+99:99', '8999-12-31'],
  ...['8999-12-31T23:59:59.999Z', '9999-12-31', '+275760-09-13T00:00:00.000Z'],
  ...['+23:59', 'Etc/GMT-14', 'utc', 'Africa/Monrovia', 'Pacific/Apia', 'Factory', 'SystemV/EST5'],
  ...['txn_', 'txn_0', 'hold_zzzzzzzzzzzzzzzz', 'grant_-1', 'W10', 'bnVsbA', 'WyJcdTAwMDAiXQ'],
];
const NOT_UTF8 = ['\xff', '\xc0\x80', '\xed\xa0\x80', '\xe2\x82', '\xf4\x90\x80\x80'];
const LENGTHS = [64, 128, 129, 255, 256, 1_000, 2_048, 3_000, 17_000, 600_000, 1_100_000];

// Characters that differ, since PostgreSQL compresses a repeated one to fit into an index.
const long = fc
  .tuple(fc.constantFrom(...LENGTHS), fc.constantFrom([48, 10], [97, 26], [0x4e00, 20_000]))
  .map(([length, [first, range]]) => {
    const codes = Array.from({ length: Math.min(length, 3_000) }, (_, at) => at ** 3 % range);
    return ''.padEnd(length, String.fromCharCode(...codes.map((code) => first + code)));
  });

export const text = fc.oneof(
  { arbitrary: fc.constantFrom(...ODD_TEXT), weight: 3 },
  { arbitrary: fc.constantFrom(...ODD_NUMBERS, ...ODD_FORMS), weight: 3 },
  { arbitrary: fc.string({ unit: 'binary' }), weight: 1 },
  { arbitrary: long, weight: 1 },
);

export const bytes = fc.oneof(
  { arbitrary: text.map(utf8), weight: 7 },
  { arbitrary: fc.constantFrom(...NOT_UTF8), weight: 1 },
);

/** For a path or a query: mostly percent-encoded, so that it gets past the HTTP parser. */
export const component = fc.oneof(
  { arbitrary: bytes.map(percentEncoded), weight: 7 },
  { arbitrary: bytes, weight: 1 },
);

const nested = fc
  .tuple(fc.constantFrom(28, 31, 33, 5_000, 100_000), fc.constantFrom(['[', ']'], ['{"a":', '}']))
  .map(([depth, [open, close]]) => new Verbatim(`${open.repeat(depth)}1${close.repeat(depth)}`));

export const value: fc.Arbitrary<unknown> = fc.oneof(
  { arbitrary: text, weight: 6 },
  { arbitrary: fc.constantFrom(...ODD_NUMBERS).map((digits) => new Verbatim(digits)), weight: 3 },
  { arbitrary: fc.constantFrom(undefined, null, true, [], {}, [null], { toString: 1 }), weight: 2 },
  { arbitrary: nested, weight: 1 },
);

export const headerName = fc.constantFrom(
  ...['authorization', 'idempotency-key', 'content-type', 'content-encoding', 'transfer-encoding'],
  ...['accept', 'expect', 'host', 'range', 'if-none-match', 'upgrade', 'x-request-id'],
  ...['traceparent', 'tracestate', 'baggage', 'x-http-method-override', 'x-meterbook-account'],
  ...['x-api-key', 'x-goog-api-key', 'origin', 'access-control-request-method'],
  ...['stripe-signature', 'ce-specversion', 'ce-id', 'ce-time', 'ce-data', 'ce-__proto__'],
);

function percentEncoded(raw: string): string {
  return raw.replace(/\W/g, (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
