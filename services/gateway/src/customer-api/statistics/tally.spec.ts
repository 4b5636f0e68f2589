import { Tally } from './tally';

const call = (changes: object) => ({
  account: 'acme',
  at: Date.parse('2027-01-15T23:59:59.999Z'),
  endpoint: '/a',
  isPath: true,
  status: 200,
  durationMs: 0.1,
  ...changes,
});

describe('a tally of calls', () => {
  it('sums by UTC day, with every 4xx and 5xx as an error', () => {
    const tally = new Tally(10);
    for (const status of [200, 399, 400, 503]) tally.add(call({ status }));
    tally.add(call({ at: Date.parse('2027-01-16T00:00:00Z') }));

    const row = { account: 'acme', endpoint: '/a', isPath: true };
    expect(tally.take()).toEqual([
      { ...row, day: '2027-01-15', requests: 4, errors: 2, microseconds: 400 },
      { ...row, day: '2027-01-16', requests: 1, errors: 0, microseconds: 100 },
    ]);
    expect(tally.take()).toEqual([]);
  });

  it('gives paths half its room, and rejects only a new row past all of it', () => {
    const tally = new Tally(4);
    const paths = ['/a', '/b', '/c', '/d', '/a'].map((endpoint) => tally.add(call({ endpoint })));
    const routes = ['/x', '/y', '/x'].map((endpoint) =>
      tally.add(call({ endpoint, isPath: false })),
    );

    expect(paths).toEqual([true, true, true, true, true]);
    expect(routes).toEqual([true, false, true]);
    expect(tally.take().map(({ endpoint, requests }) => [endpoint, requests])).toEqual([
      ['/a', 2],
      ['/b', 1],
      ['other', 2],
      ['/x', 2],
    ]);
  });
});
