import {
  at,
  changePlan,
  charge,
  FEBRUARY,
  given,
  grant,
  hold,
  MARCH,
  open,
  publish,
  refund,
  times,
  update,
  usage,
} from '../testing/scenario';

const fellTo = (balance, threshold = '10', pack = 'small') => ({
  balance,
  threshold,
  recommendation: `purchase_${pack}`,
});

describe('a low balance', () => {
  it('is announced on falling below the threshold, and again only after it was back', () => {
    given(open('capped'))
      .when(charge(90))
      .thenFacts('BalanceFellLow')
      .when(charge(1), charge(1), grant(1), charge(1))
      .thenFacts('BalanceFellLow', fellTo('9'))
      .when(grant(2), charge(1))
      .thenFacts('BalanceFellLow', fellTo('9'));
  });

  it("goes by the account's threshold before the plan's", () => {
    given(open('capped', { lowBalance: '50' }))
      .when(charge(60), charge(35))
      .thenFacts('BalanceFellLow', fellTo('40', '50'));
  });

  it('is not made by a hold, or by raising the threshold', () => {
    given(open('capped'))
      .when(hold(100), update({ lowBalance: '500' }))
      .thenFacts('BalanceFellLow');
  });

  it('is judged after a whole boundary', () => {
    given(open('capped'))
      .when(at(FEBRUARY))
      .thenFacts('BalanceFellLow')
      .when(changePlan('none'), update({ lowBalance: '10' }), at(MARCH))
      .thenFacts('BalanceFellLow', fellTo('0'));
  });

  it.each([
    [95, 'small'],
    [96, 'large'],
    [600, 'large'],
  ])('after a use of %d recommends the %s pack', (used, pack) => {
    given(open('capped'))
      .when(usage(used))
      .thenFacts('BalanceFellLow', fellTo(String(100 - used), '10', pack));
  });

  it('recommends nothing where there are no packs', () => {
    given(publish({ packs: [] }), open('capped'))
      .when(charge(100))
      .thenFacts('BalanceFellLow', { balance: '0', threshold: '10', recommendation: null });
  });
});

describe('the approach of a limit', () => {
  it('is announced at 80% of the allowance, once a period', () => {
    const approach = { name: 'credits', used: '80', limit: '100' };
    given(open('basic'))
      .when(charge('79.999999'))
      .thenFacts('LimitApproached')
      .when(charge('0.000001'), refund(0), charge(90))
      .thenFacts('LimitApproached', approach)
      .when(at(FEBRUARY), charge(80))
      .thenFacts('LimitApproached', approach);
  });

  it("is announced at 80% of a counter's limit", () => {
    given(open('capped'))
      .when(times(5, charge({ operation: 'draw' })))
      .thenFacts('LimitApproached', { name: 'images', used: '4', limit: '5' });
  });

  it.each(['none', 'unlimited'])('is not announced for the allowance of the plan %s', (plan) => {
    given(open(plan)).when(usage(500)).thenFacts('LimitApproached');
  });
});

describe('an exhausted balance', () => {
  const marked = ({ events }) =>
    events.filter(({ exhausted }) => exhausted).map(({ type, balance }) => `${type} ${balance}`);

  it('is marked each time that it goes from above 0 to 0 or below', () => {
    const scenario = given(open('basic')).when(
      charge(99),
      charge(1),
      usage(5),
      grant(10),
      usage(8),
    );
    expect(marked(scenario)).toEqual(['CreditsCharged 0', 'CreditsCharged -3']);
  });

  it('is not marked for a hold, a renewal or an unlimited plan', () => {
    const scenario = given(open('basic')).when(
      hold(100),
      at(FEBRUARY),
      changePlan('unlimited'),
      at(MARCH),
    );
    expect(marked(scenario)).toEqual([]);
  });

  it('is marked at a boundary that leaves nothing', () => {
    const scenario = given(open('basic'), changePlan('none')).when(at(FEBRUARY));
    expect(marked(scenario)).toEqual(['CreditsExpired 0']);
  });
});
