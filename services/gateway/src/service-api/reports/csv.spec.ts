import { parse } from 'csv-parse/sync';
import { toCsv } from './csv';

const cellFor = (text) => parse(toCsv([{ text, count: 1 }], ['text', 'count']))[1][0];

describe('a report as CSV', () => {
  it('has its header even with no rows', () => {
    expect(toCsv([], ['day', 'credits'])).toBe('day,credits\n');
  });

  it('leaves a cell empty where there is no value', () => {
    expect(toCsv([{ member: null, credits: '0.5' }], ['member', 'credits'])).toBe(
      'member,credits\n,0.5\n',
    );
  });

  it.each(['gpt-4', 'a,"b"\nc', 'a\rb', 'ann@example.com', '2027-01-31', 'a;b', '模型'])(
    'keeps %j as it is',
    (text) => expect(cellFor(text)).toBe(text),
  );

  it.each([
    ['=1+1', "'=1+1"],
    ['+1', "'+1"],
    ['-1', "'-1"],
    ['@SUM(A1)', "'@SUM(A1)"],
    ['＝1', "'＝1"],
    ['  =1', "'  =1"],
    ['\t=1', "'\t=1"],
    ['a;=1', "a;'=1"],
    ['a;"=1', `a;'"=1`],
    ['a\n=1', "a\n'=1"],
  ])('keeps %j from running as a formula', (text, cell) => expect(cellFor(text)).toBe(cell));
});
