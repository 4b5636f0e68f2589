import {
  at,
  capture,
  changePlan,
  charge,
  command,
  FEBRUARY,
  given,
  hold,
  JANUARY,
  limitMember,
  open,
  publish,
  refund,
  release,
  restart,
} from '../testing/scenario';

// The tests' lowest tier, made into a trial.
const TRIAL = 'none';
const withTrial = (sections = {}) =>
  publish({
    plans: { [TRIAL]: { credits: 200, trial: { days: 14, then: 'basic' } } },
    ...sections,
  });

describe('restarting the period', () => {
  it('ends it as a boundary does, and starts a whole one anchored now', () => {
    given(open('basic'), charge(30), at('2027-01-20'))
      .when(restart('pro'))
      .thenPosted('grant 1000')
      .thenAvailable({ recurring: 1000, rollover: 70 })
      .thenSummaries('used 30, overage 0 for 0 USD')
      .when(at(FEBRUARY))
      .thenRecorded()
      .when(at('2027-02-20'))
      .thenPeriod('2027-02-20', '2027-03-20');
  });

  it('applies now to a downgrade, another length of period and the present plan', () => {
    given(open('pro'), at('2027-01-20'))
      .when(restart('yearly'))
      .thenPeriod('2027-01-20', '2028-01-20')
      .when(restart('basic'))
      .thenPosted('expiry 12000', 'grant 100')
      .when(changePlan('none'), restart('basic'))
      .thenPosted('expiry 100', 'grant 100')
      .thenPlan('basic');
  });

  it('cannot wait for the end of the period', () => {
    given(open('basic'))
      .when(command('changePlan', { plan: 'pro', at: 'period_end', restartPeriod: true }))
      .thenInvalid('restartPeriod');
  });

  it("resets counters and members' use, even in the millisecond of their charges", () => {
    given(open('basic'), limitMember('ann', '5'), charge({ operation: 'draw', member: 'ann' }))
      .when(restart('basic'))
      .thenCounters({})
      .thenMember('ann', { limit: '5' })
      .when(refund(0))
      .thenCounters({})
      .thenMember('ann', { limit: '5' })
      .thenAvailable({ recurring: 100, bonus: 2 })
      .thenStanding({ available: 102 });
  });

  it('lets held credits be captured, and expires them if they are released', () => {
    given(open('basic'), hold(30), hold(20), restart('basic'))
      .when(capture(0), release(1))
      .thenPosted('charge 30', 'expiry 20')
      .thenStanding({ available: 100, used: 30 });
  });
});

describe('a trial', () => {
  it('gives its credits for its days, and then the next plan is anchored there', () => {
    given(withTrial(), open(TRIAL, { periodAnchor: '2027-01-05' }))
      .thenPeriod(JANUARY, '2027-01-15')
      .thenAvailable({ recurring: 200 })
      .when(at('2027-01-15'))
      .thenPosted('expiry 200', 'grant 100')
      .thenPlan('basic')
      .thenPeriod('2027-01-15', '2027-02-15');
  });

  it('shows its end only while it runs', () => {
    const scenario = given(withTrial(), open(TRIAL));
    expect(scenario.read('readAccount').trialEndsAt).toBe('2027-01-15T00:00:00.000Z');
    expect(scenario.when(at('2027-01-15')).read('readAccount').trialEndsAt).toBeUndefined();
  });

  it("counts days on the account's clocks", () => {
    given(withTrial(), open('basic', { timeZone: 'America/New_York' }), at('2027-03-10T17:00:00Z'))
      .when(changePlan(TRIAL))
      .thenPeriod('2027-03-10T17:00:00Z', '2027-03-24T16:00:00Z');
  });

  it('may be the default plan', () => {
    given(withTrial({ defaultPlan: TRIAL }))
      .when(charge(5))
      .thenPeriod(JANUARY, '2027-01-15');
  });

  it('starts now, unless it is asked for at the end of the period', () => {
    given(withTrial(), open('basic'), at('2027-01-10'))
      .when(changePlan(TRIAL))
      .thenPeriod('2027-01-10', '2027-01-24');
    given(withTrial(), open('basic'), changePlan(TRIAL, 'period_end'))
      .when(at(FEBRUARY))
      .thenPeriod(FEBRUARY, '2027-02-15');
  });

  it.each([
    ['after its end', [at('2027-06-01'), changePlan(TRIAL)]],
    ['at the end of a period', [at('2027-06-01'), changePlan(TRIAL, 'period_end')]],
    ['after leaving it early', [changePlan('pro'), changePlan(TRIAL, 'now')]],
    ['by a restart', [restart(TRIAL)]],
  ])('has no second turn %s', (_name, steps) => {
    given(withTrial(), open(TRIAL)).when(steps).thenRefused('TRIAL_USED', { planKey: TRIAL });
  });

  it('is not changed by being named again', () => {
    given(withTrial(), open(TRIAL)).when(changePlan(TRIAL)).thenRecorded();
  });

  it('gives way to an upgrade, which grants the difference and renews at its end', () => {
    given(withTrial(), open(TRIAL))
      .when(changePlan('pro'))
      .thenPosted('grant 800')
      .when(at('2027-01-15'))
      .thenPlan('pro')
      .thenPeriod('2027-01-15', '2027-02-15');
  });

  it('is followed by a scheduled plan in place of its own', () => {
    given(withTrial(), open(TRIAL), changePlan('pro', 'period_end'))
      .when(at('2027-01-15'))
      .thenPlan('pro');
  });
});
