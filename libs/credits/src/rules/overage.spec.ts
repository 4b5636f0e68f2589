import {
  at,
  capture,
  changePlan,
  charge,
  close,
  FEBRUARY,
  given,
  grant,
  hold,
  MARCH,
  open,
  publish,
  purchase,
  refund,
  release,
  restart,
  usage,
} from '../testing/scenario';

const withOverage = (terms = {}, sections = {}) =>
  publish({ plans: { pro: { overage: { limit: 500, price: 0.012, ...terms } } }, ...sections });
const onPro = [withOverage(), open('pro')];
/** It buys 100 credits, spends 1,100, and has the 100 taken back. */
const withOtherDebt = [
  ...onPro,
  purchase(100),
  charge(1100),
  purchase(100, { revision: 1, takenBack: 100 }),
];

describe('overage', () => {
  it('lets charges go into debt up to its limit, and is billed at the boundary', () => {
    const scenario = given(onPro, charge(1400));
    expect(scenario.read('readBalance').overage).toEqual({
      used: '400',
      limit: '500',
      price: '0.012',
      amountDue: '4.8',
      currency: 'USD',
    });
    scenario
      .when(charge(101))
      .thenRefused('INSUFFICIENT_CREDITS', { cost: '101', remaining: '100', planKey: 'pro' })
      .when(at(FEBRUARY))
      .thenPosted('overage 400', 'grant 1000')
      .thenSummaries('used 1400, overage 400 for 4.8 USD')
      .thenStanding({ available: 1000 })
      .when(at(MARCH))
      .thenSummaries('used 0, overage 0 for 0 USD');
  });

  it('has no bound with a limit of null', () => {
    given(withOverage({ limit: null }), open('pro'))
      .when(charge(1e9))
      .thenStanding({ debt: 1e9 - 1000, used: 1e9 });
  });

  it('counts the part of open holds that no grant covers', () => {
    given(onPro, hold(1300))
      .thenStanding({ held: 1000 })
      .when(charge(201))
      .thenRefused('INSUFFICIENT_CREDITS')
      .when(hold(200), capture(0), release(1))
      .thenStanding({ debt: 300, used: 1300 });
  });

  it('keeps new credits for an uncovered hold after the plan is left', () => {
    given(onPro, charge(1000), hold(300), changePlan('basic', 'now'), grant(350))
      .when(charge(51))
      .thenRefused('INSUFFICIENT_CREDITS', { cost: '51', remaining: '50', planKey: 'basic' });
  });

  it('is billed even past its limit', () => {
    given(onPro, usage(2000))
      .when(at(FEBRUARY))
      .thenSummaries('used 2000, overage 1000 for 12 USD');
  });

  it('is billed on leaving the plan, and reported once, with the period', () => {
    given(onPro, charge(1400))
      .when(changePlan('basic', 'now'))
      .thenPosted('overage 400')
      .thenSummaries()
      .when(changePlan('pro'), charge(100), at(FEBRUARY))
      .thenSummaries('used 1500, overage 500 for 6 USD');
  });

  it('is billed by a restart, and by a closing', () => {
    given(onPro, charge(1400))
      .when(restart('pro'), charge(1100), close(), open('pro'), charge(50), at(FEBRUARY))
      .thenSummaries(
        'used 1400, overage 400 for 4.8 USD',
        'used 1100, overage 100 for 1.2 USD',
        'used 1150, overage 50 for 0.6 USD',
      );
  });

  it('keeps the price at which it began, though the catalog changes or drops it', () => {
    given(onPro, charge(1100), withOverage({ price: 1 }), charge(100), publish({}), usage(7))
      .when(at(FEBRUARY))
      .thenSummaries('used 1207, overage 200 for 2.4 USD')
      .thenStanding({ available: 993 });
  });

  it.each([
    ['USD', 0.005, '0.01'],
    ['USD', 0.004999, '0'],
    ['JPY', 2.5, '3'],
    ['KWD', 0.0125, '0.013'],
  ])('is rounded in %s from %p to %s', (currency, price, due) => {
    given(withOverage({ price }, { currency }), open('pro'), charge(1001))
      .when(at(FEBRUARY))
      .thenSummaries(`used 1001, overage 1 for ${due} ${currency}`);
  });

  it('shrinks when credits arrive, and with a refund', () => {
    given(onPro, charge(1400), grant(100), refund(0, 50))
      .when(at(FEBRUARY))
      .thenPosted('overage 250', 'grant 1000');
  });

  it('returns as bonus if its charge is refunded after the bill', () => {
    given(onPro, charge(1000), charge(400), at(FEBRUARY))
      .when(refund(1))
      .thenAvailable({ recurring: 1000, bonus: 400 });
  });
});

describe('other debt', () => {
  it('counts toward the limit, and stays at the boundary', () => {
    given(withOtherDebt, charge(400))
      .when(charge(1))
      .thenRefused('INSUFFICIENT_CREDITS')
      .when(at(FEBRUARY))
      .thenPosted('overage 400', 'grant 1000')
      .thenStanding({ available: 900 });
  });

  it('is repaid before overage', () => {
    given(withOtherDebt, charge(400), grant(130))
      .when(at(FEBRUARY))
      .thenPosted('overage 370', 'grant 1000');
  });

  it('is not what a refund of overage cancels', () => {
    given(withOtherDebt, charge(400), refund(1))
      .when(at(FEBRUARY))
      .thenPosted('grant 1000')
      .thenStanding({ available: 900 });
  });

  it('from before the plan does not become overage', () => {
    given(withOverage(), open('basic'), usage(1200), changePlan('pro'))
      .when(at(FEBRUARY))
      .thenPosted('grant 1000')
      .thenStanding({ available: 800 });
  });
});

describe('a refusal for lack of credits', () => {
  it.each([
    [[charge(100)], 'your balance is 0'],
    [[usage(150)], 'your balance is -50: you have a debt of 50'],
    [[hold(95)], 'your balance is 100: 95 credits are held for work in progress'],
  ])('says what stands in the way (%#)', (steps, reason) => {
    given(open('basic'), steps)
      .when(charge(10))
      .thenMessage(`This operation requires 10 credits but ${reason}`);
  });

  it('names the limit of overage', () => {
    given(onPro, charge(1400))
      .when(charge(101))
      .thenMessage(
        'This operation requires 101 credits but your balance is -400: you have a debt of 400, and your plan allows a debt of 500',
      );
  });
});
