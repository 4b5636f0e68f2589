import { chooseOwner, shareOf, shareOut } from './ledger-map';

const ACCOUNTS = Array.from({ length: 10_000 }, (_, index) => `account-${index}`);
const OWNERS = ['0f3a9c5e7b1d2468', '0f3a9c5e7b1d2469', 'e21b44a09c7f3d58'];
const MAP = { leader: OWNERS[0], owners: OWNERS };

describe('rendezvous hashing', () => {
  it.each([
    [MAP, [0.25, 0.375, 0.375]],
    [{ ...MAP, owners: OWNERS.slice(0, 2) }, [0.4, 0.6, 0]],
    [{ ...MAP, owners: OWNERS.slice(1) }, [0, 0.5, 0.5]],
  ])('gives the leader two thirds of a share, within 2 in 100: %j', (map, expected) => {
    const chosen = ACCOUNTS.map(chooseOwner(map));
    OWNERS.forEach((owner, index) => {
      const share = chosen.filter((each) => each === owner).length / ACCOUNTS.length;
      expect(Math.abs(share - expected[index])).toBeLessThan(0.02);
      expect(shareOf(map, owner)).toBeCloseTo(expected[index]);
    });
  });

  it('moves only the accounts of a follower that leaves, whatever the order of the others', () => {
    const before = chooseOwner(MAP);
    const after = chooseOwner({ ...MAP, owners: [OWNERS[2], OWNERS[0]] });
    const moved = ACCOUNTS.filter((account) => before(account) !== after(account));
    expect(moved).toEqual(ACCOUNTS.filter((account) => before(account) === OWNERS[1]));
  });

  it('chooses as every release does', () => {
    const ownerOf = chooseOwner(MAP);
    const places = ACCOUNTS.slice(0, 30).map((account) => OWNERS.indexOf(ownerOf(account)));
    expect(places.join('')).toBe('221021011211111011220222121111');
  });
});

it('shares a list out once to each owner, and returns the results in its order', async () => {
  const items = ACCOUNTS.slice(0, 100).map((account) => ({ account }));
  const asked = [];
  const results = await shareOut(MAP, items, async (owner, share) => {
    asked.push(owner);
    return share.map(({ account }) => [account, owner]);
  });

  expect(asked.sort()).toEqual(OWNERS);
  expect(results).toEqual(items.map(({ account }) => [account, chooseOwner(MAP)(account)]));
});
