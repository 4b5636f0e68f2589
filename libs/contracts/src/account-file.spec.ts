import fc from 'fast-check';
import { markAsText, unmarkText } from './account-file';

it.each([
  ['=1+1', "'=1+1"],
  ["'=1+1", "''=1+1"],
  ['a;@b', "a;'@b"],
  [' padded ', "' padded '"],
  ['007', "'007"],
  ['1E5', "'1E5"],
  ['123456789012345678', "'123456789012345678"],
  ['NULL', "'NULL"],
  ['1042', '1042'],
  ["'t Hoekje", "'t Hoekje"],
  ["Kings'", "Kings'"],
])('%j is written %j', (text, cell) => {
  expect([markAsText(text), unmarkText(cell)]).toEqual([cell, text]);
});

it('any text comes back unchanged, even if its cell is trimmed', () => {
  const unit = fc.constantFrom(
    "'",
    '"',
    '=',
    '-',
    ' ',
    '\t',
    '\r',
    '\n',
    ';',
    '0',
    '1',
    'a',
    'null',
  );
  const comesBack = (text) => unmarkText(markAsText(text).trim()) === text;
  fc.assert(fc.property(fc.string({ unit, maxLength: 6 }), comesBack), {
    seed: 1,
    numRuns: 20_000,
  });
});
