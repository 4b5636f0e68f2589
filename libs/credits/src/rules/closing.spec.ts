import {
  at,
  capture,
  changePlan,
  charge,
  close,
  extend,
  FEBRUARY,
  given,
  grant,
  hold,
  JANUARY,
  keyed,
  limitMember,
  MARCH,
  open,
  publish,
  purchase,
  refund,
  release,
  setAddon,
  update,
  usage,
} from '../testing/scenario';

const trial = { credits: 200, trial: { days: 14, then: 'capped' } };

describe('closing an account', () => {
  it('releases its holds and ends its grants, recurring add-ons and scheduled plan', () => {
    const scenario = given(
      open('pro'),
      setAddon('extra', 1),
      setAddon('boost', 1),
      charge(60),
      hold(30),
      changePlan('basic'),
    )
      .when(close())
      .thenRecorded('HoldReleased', 'CreditsExpired', 'AddonEnded', 'AccountClosed')
      .thenPosted('expiry 1200')
      .thenSummaries('used 60, overage 0 for 0 USD')
      .thenGrants('recurring expired', 'recurring expired', 'topUp expired')
      .thenPlan('pro');
    const { closed, addons } = scenario.outcome.answer;
    expect([closed, addons.map(({ code }) => code)]).toEqual([true, ['boost']]);
  });

  it('pays debt with what was held, and keeps the rest', () => {
    given(open('basic'), hold(30), usage(120)).when(close()).thenStanding({ debt: 20, used: 120 });
  });

  it('ends renewals, and is safe to repeat', () => {
    given(open('basic'), close()).when(at('2028-01-01'), close()).thenAccepted().thenRecorded();
  });

  it.each([
    charge(0),
    hold(1),
    usage(1),
    capture(0),
    extend(0, 60),
    grant(1),
    update({}),
    changePlan('pro'),
    setAddon('extra', 1),
    limitMember('ann', '1'),
  ])('refuses $command.type', (step) => {
    given(open('basic'), hold(1), close()).when(step).thenRefused('ACCOUNT_CLOSED');
  });

  it('still knows a repeat of what was done before', () => {
    given(open('basic'), keyed('k', usage(5)), hold(1), capture(0), hold(1), close())
      .when(keyed('k', usage(5)))
      .thenAnswer({ status: 'duplicate' })
      .when(usage(5, { hold: 0 }))
      .thenAnswer({ status: 'duplicate' })
      .when(release(1))
      .thenAccepted();
  });

  it('lets a refund cancel debt, and keeps a payment for the reopening', () => {
    given(open('none'), usage(20), close(), at(MARCH))
      .when(refund(0), purchase(95), open('none'))
      .thenAvailable({ topUp: 95 });
  });

  it('lets no refund refill a grant that it ended', () => {
    given(open('none'), grant(50), charge(40), close())
      .when(refund(0, 10))
      .thenGrants('topUp expired', `bonus 10 until ${FEBRUARY}`)
      .when(at(MARCH), refund(0))
      .thenPosted('expiry 10', 'refund 30', 'expiry 30');
  });

  it('is no crossing of the low balance or of 0', () => {
    const { events } = given(open('capped'))
      .when(close())
      .thenRecorded('CreditsExpired', 'AccountClosed');
    expect(events[0].exhausted).toBeUndefined();
  });
});

describe('reopening in the same period', () => {
  it('gives no second allowance, and keeps the calendar and the counters', () => {
    given(open('basic'), charge({ operation: 'draw' }), close(), at('2027-01-20'))
      .when(open('basic', { periodAnchor: '2027-01-20' }))
      .thenPosted()
      .thenPeriod(JANUARY, FEBRUARY)
      .thenCounters({ images: 1 })
      .when(at(FEBRUARY))
      .thenPosted('grant 100');
  });

  it('is a change of plan, whose difference is given once', () => {
    given(open('basic'), close())
      .when(open('pro'))
      .thenPosted('grant 900')
      .when(close(), open(), changePlan('pro'))
      .thenPosted('expiry 900');
  });

  it('gives add-ons no second time', () => {
    given(open('basic'), setAddon('extra', 2), close())
      .when(open('pro'), setAddon('extra', 3))
      .thenPosted('grant 900', 'grant 10');
  });

  it('gives nothing of a plan with another length before its own period', () => {
    given(open('basic'), close())
      .when(open('yearly'))
      .thenPosted()
      .when(at(FEBRUARY))
      .thenPosted('grant 12000');
  });
});

describe('reopening in a later period', () => {
  it('starts the period that holds now on the default plan, and its allowance pays the debt', () => {
    given(open('pro'), usage(1020), charge({ operation: 'mail' }), close(), at('2027-03-10'))
      .when(open())
      .thenPosted('grant 100')
      .thenPlan('basic')
      .thenPeriod(MARCH, '2027-04-01')
      .thenStanding({ available: 80 });
  });

  it('lengthens a period that would overlap the last one', () => {
    given(open('basic'), close(), at(FEBRUARY))
      .when(open('basic', { periodAnchor: '2027-01-02' }))
      .thenPeriod(FEBRUARY, '2027-03-02');
  });

  it("does not count a refund made while closed in the member's new period", () => {
    given(open('basic'), charge(30, { member: 'ann' }), close(), at('2027-02-10'), refund(0, 10))
      .when(open('basic'))
      .thenMember('ann', {});
  });
});

describe('reopening and trials', () => {
  it('keeps a trial used', () => {
    given(publish({ plans: { trial } }), open('trial'), close(), at(MARCH))
      .when(open('trial'))
      .thenRefused('TRIAL_USED');
  });

  it('goes on with a trial that has not ended, and gives nothing', () => {
    given(publish({ plans: { trial } }), open('trial'), close())
      .when(open('trial'))
      .thenRecorded('AccountReopened');
  });

  it('starts a trial only if it is named', () => {
    const closed = [
      publish({ plans: { trial }, defaultPlan: 'trial' }),
      open('basic'),
      close(),
      at('2027-03-10'),
    ];
    given(closed).when(open()).thenPlan('capped');
    given(closed).when(open('trial')).thenPeriod('2027-03-10', '2027-03-24');
  });
});
