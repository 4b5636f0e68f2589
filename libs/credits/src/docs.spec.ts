import { readFileSync } from 'node:fs';
import { EVENT_FIELDS, EVENT_TYPES } from './testing/declared';
import {
  at,
  capture,
  charge,
  FEBRUARY,
  given,
  grant,
  hold,
  MARCH,
  open,
  refund,
  usage,
} from './testing/scenario';

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');

describe('the page on events', () => {
  const page = read('../../../docs/events.md');
  const unnamed = (names) => names.filter((name) => !new RegExp(`\`${name}\\??\``).test(page));

  it('names every type', () => {
    expect(unnamed(EVENT_TYPES)).toEqual([]);
  });

  it('names every field', () => {
    expect(unnamed(EVENT_FIELDS)).toEqual([]);
  });

  it('shows a real event', () => {
    const [, example] = page.match(/```json(.*?)```/s);
    const golden = read('testing/golden/events.jsonl').split('\n');
    expect(golden).toContain(JSON.stringify(JSON.parse(example)));
  });
});

describe('the worked examples of the page on credits', () => {
  it('hold for the three ways to spend', () => {
    given(open('basic'), charge(30), hold(40))
      .when(charge(31))
      .thenRefused('INSUFFICIENT_CREDITS')
      .when(usage(50))
      .thenStanding({ held: 40, debt: 20, used: 80 })
      .when(capture(0, 15))
      .thenStanding({ available: 5, used: 95 });
  });

  it('hold for rollover', () => {
    given(open('pro'), charge(800), at(FEBRUARY), charge(300))
      .when(at(MARCH))
      .thenPosted('expiry 400', 'grant 1000')
      .thenAvailable({ recurring: 1000, rollover: 500 });
  });

  it('hold for refunds', () => {
    given(open('basic'), grant(50), usage(170))
      .when(refund(0, 30))
      .thenAvailable({ topUp: 10 })
      .when(at(FEBRUARY), refund(0))
      .thenAvailable({ recurring: 100, bonus: 100, topUp: 50 });
  });
});
