import { jest } from '@jest/globals';
import { printable } from './output';
import { ProgressBar } from './progress-bar';
import { table } from './table';

it('a table aligns wide characters and decimal points, and shows control characters as text', () => {
  const rows = [
    { name: '東京', credits: '1200' },
    { name: 'a\u001b[2J\n', credits: '0.25' },
    { name: null, credits: '3.5' },
  ];
  const columns = [
    { title: 'Name', cell: (row) => row.name },
    { title: 'Credits', cell: (row) => row.credits, isNumber: true },
  ];

  expect(table(rows, columns)).toEqual([
    'NAME              CREDITS',
    '東京              1200',
    'a\\u001b[2J\\u000a     0.25',
    '-                    3.5',
  ]);
});

it('JSON that is made printable still means the same', () => {
  const text = 'a\u009b\u202e\u007f😀';
  const json = printable(JSON.stringify(text));
  expect([json, JSON.parse(json)]).toEqual(['"a\\u009b\\u202e\\u007f😀"', text]);
});

describe('a progress bar', () => {
  function drawnOn(screen) {
    jest.useFakeTimers();
    const written = [];
    const bar = new ProgressBar('Verifying', { ...screen, write: (text) => written.push(text) });
    bar.update(1, 100);
    jest.advanceTimersByTime(1000);
    bar.update(25, 100);
    bar.update(26, 100);
    bar.clear();
    jest.useRealTimers();
    return written;
  }

  it('is redrawn only now and then, and leaves nothing behind', () => {
    expect(drawnOn({ isTTY: true })).toEqual([
      '\r\u001b[2KVerifying ██████░░░░░░░░░░░░░░░░░░ 25%, 3 s left',
      '\r\u001b[2K',
    ]);
  });

  it('writes nothing to a pipe', () => expect(drawnOn({})).toEqual([]));
});
