import { jest } from '@jest/globals';
import fc from 'fast-check';
import { inSlices, mapInTurns, nextTurn, sortInTurns } from './slicing';

/** Runs `work`, which can ask which iteration of the event loop it is in. */
async function countingIterations(work) {
  let iteration = 0;
  let next = setImmediate(function count() {
    iteration++;
    next = setImmediate(count);
  });
  await work(() => iteration).finally(() => clearImmediate(next));
}

const range = (length) => Array.from({ length }, (_, index) => index);

describe('long work', () => {
  // Every step takes a whole turn.
  beforeEach(() => {
    let now = 0;
    jest.spyOn(performance, 'now').mockImplementation(() => (now += 1_000));
  });
  afterEach(() => jest.restoreAllMocks());

  it('gives each iteration of the event loop to one reader, however many there are', () =>
    countingIterations(async (iteration) => {
      const sliced = async () => {
        const seen = [];
        for await (const slice of inSlices([range(250)])) seen.push([slice.length, iteration()]);
        expect(seen.map(([length]) => length)).toEqual([100, 100, 50]);
        return seen.map(([, at]) => at);
      };
      const steps = await Promise.all([
        ...range(10).map(() => nextTurn().then(iteration)),
        ...range(10).map(() => mapInTurns(range(3), iteration)),
        ...range(10).map(sliced),
      ]);
      expect(new Set(steps.flat()).size).toBe(70);
    }));

  it('compares at most a few thousand pairs in one iteration of a sort', () =>
    countingIterations(async (iteration) => {
      const comparisons = [];
      const items = range(50_000).map((index) => (index * 7_919) % 50_000);
      const sorted = await sortInTurns(items, (first, second) => {
        comparisons[iteration()] = (comparisons[iteration()] ?? 0) + 1;
        return first - second;
      });
      expect(sorted).toEqual(range(50_000));
      expect(Math.max(...Object.values(comparisons))).toBeLessThan(10_000);
    }));

  it('sorts as `toSorted` does, and keeps equal items in order', () =>
    fc.assert(
      fc.asyncProperty(fc.nat(4_100), fc.nat(1_000), async (length, step) => {
        const items = range(length).map((index) => ({ index, key: (index * step) % 37 }));
        const byKey = (first, second) => first.key - second.key;
        expect(await sortInTurns(items, byKey)).toEqual(items.toSorted(byKey));
      }),
      { seed: 1, numRuns: 10 },
    ));
});
