import {
  at,
  changePlan,
  charge,
  close,
  FEBRUARY,
  given,
  grant,
  hold,
  limitMember,
  MARCH,
  open,
  publish,
  refund,
  release,
  restart,
  revoke,
  update,
  usage,
} from '../testing/scenario';

const JUST_BEFORE = '2027-01-31T23:59:50.000Z';
const JUST_AFTER = '2027-02-01T00:00:07.000Z';

const job = { cost: 10, variants: [{ when: { plan: 'pro' }, cost: 4 }] };
const takingLateUsage = (changes = {}) =>
  publish({ lateUsageHours: 24, operations: { job }, ...changes });
const late = (what, fields = {}) => usage(what, { time: JUST_BEFORE, ...fields });
const jobs = (quantity) => ({ operation: 'job', quantity });

describe('usage of the previous period', () => {
  it('is paid by what expired, which comes back as a grant', () => {
    given(takingLateUsage(), open('basic'), at(JUST_AFTER))
      .when(late(80))
      .thenPosted('grant 80', 'charge 80')
      .thenStanding({ available: 100 });
  });

  it('gets each expired credit once, and the rest counts in this period', () => {
    given(takingLateUsage(), open('basic'), at(JUST_AFTER), late(80))
      .when(late(50), late(5))
      .thenPosted('grant 20', 'charge 50', 'charge 5')
      .thenStanding({ available: 65, used: 35 });
  });

  it('then takes the new rollover before the allowance, and then goes into debt', () => {
    given(takingLateUsage(), open('pro'), charge(300), at(JUST_AFTER))
      .when(late(600))
      .thenAvailable({ recurring: 1000, rollover: 100 })
      .when(late(1150))
      .thenStanding({ debt: 50, used: 1550 });
  });

  it('does not get back a bonus that expired, nor a revoked allowance', () => {
    given(takingLateUsage(), open('basic'), grant(50, { pool: 'bonus', expiresAt: FEBRUARY }))
      .when(at(JUST_BEFORE), hold(30), revoke(0), at(JUST_AFTER), release(0))
      .when(late(10))
      .thenPosted('charge 10');
  });

  it('gets back credits that were held over the boundary and then expired', () => {
    given(takingLateUsage(), open('basic'), at(JUST_BEFORE), hold(100), at(JUST_AFTER), release(0))
      .when(late(70))
      .thenPosted('grant 70', 'charge 70');
  });

  it('is paid first by the hold that it captures', () => {
    given(takingLateUsage(), open('basic'), at(JUST_BEFORE), hold(30), at(JUST_AFTER))
      .when(late(110, { hold: 0 }))
      .thenPosted('grant 70', 'charge 110')
      .thenStanding({ available: 90, used: 10 });
  });

  it("counts toward lifetime counters, and not toward this period's or a member's limit", () => {
    given(takingLateUsage(), open('basic'), limitMember('ann', '5'), charge(100), at(JUST_AFTER))
      .when(late({ operation: 'draw', quantity: 4, member: 'ann' }), late({ operation: 'clone' }))
      .thenCounters({ voices: 1 })
      .thenMember('ann', { limit: '5' })
      .thenStanding({ available: 82, used: 18 });
  });

  it('warns of no limit to which it adds nothing', () => {
    const noImages = takingLateUsage({ plans: { basic: { limits: { images: 0 } } } });
    given(noImages, open('basic'), at(JUST_AFTER))
      .when(late({ operation: 'draw' }))
      .thenRecorded('CreditsGranted', 'CreditsCharged');
    given(takingLateUsage(), open('pro'), at(JUST_AFTER), charge(90), changePlan('basic', 'now'))
      .when(late(5))
      .thenRecorded('CreditsGranted', 'CreditsCharged');
  });

  it('is refunded as it would be had it come on time', () => {
    const start = [takingLateUsage(), open('basic'), at(JUST_BEFORE)];
    for (const order of [
      [late(80), at(JUST_AFTER)],
      [at(JUST_AFTER), late(80)],
    ]) {
      given(start, order)
        .when(refund(0), late(30))
        .thenAvailable({ recurring: 90, bonus: 80 })
        .thenStanding({ available: 170, used: 10 });
    }
  });

  it("lowers this period's use, when refunded, only by what it added", () => {
    given(takingLateUsage(), open('basic'), at(JUST_AFTER), late(130), charge(5))
      .when(refund(0, 40))
      .thenStanding({ available: 105, used: 5 });
  });

  it('is paid by what a restart expired', () => {
    given(takingLateUsage(), open('basic'), at('2027-01-20'), restart('pro'))
      .when(late(30, { time: '2027-01-19T23:00:00.000Z' }))
      .thenPosted('charge 30')
      .thenAvailable({ recurring: 1000, rollover: 70 });
    given(takingLateUsage(), open('basic'), at('2027-01-20'), restart('basic'))
      .when(late(30, { time: '2027-01-19T23:00:00.000Z' }))
      .thenPosted('grant 30', 'charge 30');
  });
});

describe('late usage', () => {
  it('is priced by the plan at its time', () => {
    given(takingLateUsage(), open('pro'), changePlan('basic'), at(JUST_AFTER))
      .when(late(jobs(10)))
      .thenAnswer({ status: 'charged', amount: '40' })
      .when(usage(jobs(1), { time: FEBRUARY }))
      .thenAnswer({ status: 'charged', amount: '10' });
  });

  it('finds its plan among several changes within a period', () => {
    const hour = (count) => `2027-01-10T0${count}:00:00.000Z`;
    given(
      takingLateUsage(),
      open('basic'),
      at(hour(2)),
      changePlan('pro'),
      at(hour(4)),
      changePlan('unlimited'),
      at(hour(6)),
      changePlan('basic', 'now'),
      at(hour(7)),
    )
      .when([1, 2, 4, 6].map((count) => usage(jobs(1), { time: hour(count) })))
      .thenPosted('charge 10', 'charge 4', 'free charge 10', 'charge 10');
  });

  it('is free if the plan was unlimited', () => {
    given(takingLateUsage(), open('unlimited'), changePlan('basic'), at(JUST_AFTER))
      .when(late(500))
      .thenPosted('free charge 500')
      .thenStanding({ available: 100 });
  });

  it('is free if a catalog edit ended the unlimited credits at the boundary', () => {
    const limited = takingLateUsage({ plans: { unlimited: { credits: 50 } } });
    given(takingLateUsage(), open('unlimited'), limited, at(JUST_AFTER))
      .when(late(500))
      .thenPosted('free charge 500');
  });

  it('is paid if the plan has become unlimited since', () => {
    given(takingLateUsage(), open('basic'), changePlan('unlimited', 'period_end'), at(JUST_AFTER))
      .when(late(80))
      .thenPosted('grant 80', 'charge 80');
  });

  it("takes the account's present multiplier", () => {
    given(takingLateUsage(), open('basic'), at(JUST_AFTER), update({ multiplier: '0.5' }))
      .when(late(80))
      .thenAnswer({ status: 'charged', amount: '40' });
  });

  it('keeps at most 100 past plans, and none that it cannot reach', () => {
    const minute = (count) => new Date(Date.parse('2027-01-10') + count * 60_000).toISOString();
    const changes = Array.from({ length: 150 }, (_, count) => [
      at(minute(count)),
      changePlan(count % 2 ? 'basic' : 'pro', 'now'),
    ]);
    const scenario = given(takingLateUsage(), open('basic'), changes.flat());
    expect(scenario.ledger.account.pastPlans).toHaveLength(100);
    scenario.when(at('2027-01-18'), changePlan('pro'));
    expect(scenario.ledger.account.pastPlans).toHaveLength(1);
  });
});

describe('usage that counts at its arrival', () => {
  it('is later than lateUsageHours, to the millisecond', () => {
    given(takingLateUsage(), open('basic'), at('2027-02-01T23:59:50.000Z'))
      .when(late(10))
      .thenPosted('grant 10', 'charge 10')
      .when(at('2027-02-01T23:59:50.001Z'), late(10))
      .thenPosted('charge 10');
  });

  it('is older than the previous period', () => {
    const daily = takingLateUsage({ lateUsageHours: 168, plans: { basic: { period: 'day' } } });
    given(daily, open('basic'), at('2027-02-02T01:00:00Z'))
      .when(late(10))
      .thenStanding({ available: 90, used: 10 });
  });

  it('follows a boundary at which the catalog took no late usage', () => {
    given(open('basic'), at(JUST_AFTER), takingLateUsage())
      .when(late(80))
      .thenStanding({ available: 20, used: 80 });
  });

  it('follows a closing', () => {
    given(takingLateUsage(), open('basic'), at(JUST_AFTER), close(), open('basic'))
      .when(late(80))
      .thenStanding({ debt: 80, used: 80 });
  });

  it('has a time in the future', () => {
    given(takingLateUsage(), open('basic'), at(JUST_AFTER))
      .when(usage(10, { time: MARCH }))
      .thenStanding({ available: 90, used: 10 });
  });
});
