import { chooseOwner, shareOut } from './ledger-map';

const ACCOUNTS = Array.from({ length: 10_000 }, (_, index) => `account-${index}`);
const OWNERS = ['0f3a9c5e7b1d2468', '0f3a9c5e7b1d2469', 'e21b44a09c7f3d58'];

describe('rendezvous hashing', () => {
  it('gives each of three owners a third of the accounts, within 2 in 100', () => {
    const chosen = ACCOUNTS.map(chooseOwner(OWNERS));
    for (const owner of OWNERS) {
      const share = chosen.filter((each) => each === owner).length / ACCOUNTS.length;
      expect(Math.abs(share - 1 / 3)).toBeLessThan(0.02);
    }
  });

  it('moves only the accounts of an owner that leaves, whatever the order of the others', () => {
    const [before, after] = [chooseOwner(OWNERS), chooseOwner([OWNERS[2], OWNERS[0]])];
    const moved = ACCOUNTS.filter((account) => before(account) !== after(account));
    expect(moved).toEqual(ACCOUNTS.filter((account) => before(account) === OWNERS[1]));
  });

  it('chooses as every release does', () => {
    const ownerOf = chooseOwner(OWNERS);
    const places = ACCOUNTS.slice(0, 30).map((account) => OWNERS.indexOf(ownerOf(account)));
    expect(places.join('')).toBe('221021001211011011220022121111');
  });
});

it('shares a list out once to each owner, and returns the results in its order', async () => {
  const items = ACCOUNTS.slice(0, 100).map((account) => ({ account }));
  const asked = [];
  const results = await shareOut(OWNERS, items, async (owner, share) => {
    asked.push(owner);
    return share.map(({ account }) => [account, owner]);
  });

  expect(asked.sort()).toEqual(OWNERS);
  expect(results).toEqual(items.map(({ account }) => [account, chooseOwner(OWNERS)(account)]));
});
