import { missingLookups } from './lookups';
import { byKey, byMember, latestAbout, Records } from './records';
import { charge, given, keyed, open, refund } from './testing/scenario';

describe('the records of an account', () => {
  it('tell what does not exist from what was not looked up', () => {
    const records = new Records();
    records.set(byKey('asked'), undefined);

    expect(records.find(byKey('asked'))).toBeUndefined();
    expect(() => records.find(byKey('other'))).toThrow('The record key other was not looked up');
  });

  it('let a later request of a batch find what an earlier one decided', () => {
    const { events } = given(open('basic'), charge(5, { member: 'ann' })).when(
      keyed('k', refund(0)),
    );
    const [refunded] = events;
    const { version, charge: id } = refunded;
    const lookups = [{ version }, byKey('service:k'), byMember('ann'), latestAbout(id)];

    const records = new Records();
    for (const lookup of lookups) records.set(lookup, undefined);
    records.add(refunded);
    expect(lookups.map((lookup) => records.find(lookup))).toEqual(lookups.map(() => refunded));
  });

  it('are asked for nothing but the key and the member of a charge', () => {
    const request = keyed('k', charge(5, { member: 'ann' }));
    expect(missingLookups(request, new Records())).toEqual([byKey('service:k'), byMember('ann')]);
  });
});
