import { judge } from './results';

describe('a ratio', () => {
  // The ratio of the two medians would be 1.5.
  const turns = { ours: [10, 30, 80, 20, 50], theirs: [10, 10, 40, 40, 20] };

  it("is the median of the turns' own ratios, with their range", () => {
    expect(judge(turns)).toEqual({ ratio: '2.00 (0.50–3.00)', target: '' });
  });

  it.each([
    [{ atLeast: 2 }, '≥ 2', true],
    [{ atLeast: 2.5 }, '≥ 2.5', false],
    [{ atMost: 2 }, '≤ 2', true],
    [{ atMost: 1.5 }, '≤ 1.5', false],
  ])('meets %j by its median, and not by its best turn', (bound, target, isMet) => {
    expect(judge({ ...turns, ...bound })).toEqual({ ratio: '2.00 (0.50–3.00)', target, isMet });
  });
});
