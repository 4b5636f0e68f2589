import { sliceOf, SLICES } from './feed-messages';

describe('the slice of an account', () => {
  it('never changes, because cursors are stored by slice', () => {
    const accounts = ['a', 'acme', '42', 'user@example.com', 'auth0|5f7c8ec7c33c6c004bbafe82'];
    expect([SLICES.length, accounts.map(sliceOf)]).toEqual([24, [17, 16, 16, 9, 1]]);
  });

  it.each(['', 'account-', 'org_00000'])('is even for numbered ids after "%s"', (prefix) => {
    const counts = SLICES.map(() => 0);
    for (let number = 0; number < 24_000; number++) counts[sliceOf(prefix + number)]++;
    expect(counts.filter((count) => Math.abs(count - 1_000) > 120)).toEqual([]);
  });
});
