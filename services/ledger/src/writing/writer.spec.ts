import { FairQueue } from './writer';

function queueOf(accounts: string, capacity = 100) {
  const queue = new FairQueue(capacity);
  const refused = [...accounts].filter(
    (account, index) => !queue.offer({ request: { account }, index }),
  );
  return { queue, refused: refused.join('') };
}

const accountsOf = (jobs) => jobs.map(({ request }) => request.account).join('');

describe('a fair queue', () => {
  it('gives one account half of a batch while others wait', () => {
    const { queue } = queueOf('aaaaaaaabcd');
    expect([queue.take(4), queue.take(4), queue.take(4)].map(accountsOf)).toEqual([
      'aabc',
      'daaa',
      'aaa',
    ]);
  });

  it('gives an account that is alone all of it', () => {
    expect(accountsOf(queueOf('aaaaa').queue.take(4))).toBe('aaaa');
  });

  it('passes over the accounts that are busy, which keep their place', () => {
    const { queue } = queueOf('abcabc');
    expect([queue.take(2, new Set('a')), queue.take(4)].map(accountsOf)).toEqual(['bc', 'aabc']);
  });

  it('refuses past its bound, and one account past half of it', () => {
    expect(queueOf('aaabcd', 4).refused).toBe('ad');
  });

  it('keeps the order of jobs that are put back', () => {
    const { queue } = queueOf('aaaa');
    queue.putBack('a', queue.take(2));
    expect(queue.take(8).map(({ index }) => index)).toEqual([0, 1, 2, 3]);
  });
});
