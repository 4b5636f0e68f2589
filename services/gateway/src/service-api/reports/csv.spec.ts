import { text as readAll } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { writeCsv } from './csv';

const toCsv = (rows, columns, options = {}) => readAll(writeCsv({ columns, ...options }, [rows]));
const cellFor = async (text) => parse(await toCsv([{ text, count: 1 }], ['text', 'count']))[1][0];

describe('a report as CSV', () => {
  it('has its header even with no rows', async () => {
    expect(await toCsv([], ['day', 'credits'])).toBe('day,credits\n');
  });

  it('leaves a cell empty where there is no value', async () => {
    expect(await toCsv([{ member: null, credits: '0.5' }], ['member', 'credits'])).toBe(
      'member,credits\n,0.5\n',
    );
  });

  it.each(['gpt-4', 'a,"b"\nc', 'a\rb', 'ann@example.com', '2027-01-31', 'a;b', '模型'])(
    'keeps %j as it is',
    async (text) => expect(await cellFor(text)).toBe(text),
  );

  it.each([
    ['=1+1', "'=1+1"],
    ['+1', "'+1"],
    ['-1', "'-1"],
    ['@SUM(A1)', "'@SUM(A1)"],
    ['＝1', "'＝1"],
    ['  =1', "'  =1"],
    ['\t=1', "'\t=1"],
    ['\tx', "'\tx"],
    ['a;=1', "a;'=1"],
    ['a;"=1', `a;'"=1`],
    ['a\n=1', "a\n'=1"],
  ])('keeps %j from running as a formula', async (text, cell) =>
    expect(await cellFor(text)).toBe(cell),
  );

  it('leaves a negative amount a number, and writes an object as JSON', async () => {
    const rows = [{ balance: '-0.5', member: '-1', free: true, metadata: { a: ';=1' } }];
    const csv = await toCsv(rows, Object.keys(rows[0]), { signed: ['balance'] });
    expect(parse(csv)[1]).toEqual(['-0.5', "'-1", 'true', `{"a":";'=1"}`]);
  });
});
