import {
  at,
  capture,
  changePlan,
  charge,
  FEBRUARY,
  given,
  grant,
  hold,
  limitMember,
  open,
  publish,
  refund,
  release,
  update,
  usage,
} from '../testing/scenario';

const perThousand = (credits) => ({ input_tokens: { credits, per: 1000 } });
const OPERATIONS = {
  job: { counter: 'images', tiers: [{ upTo: 100, cost: 0 }, { upTo: 1000, cost: 2 }, { cost: 1 }] },
  llm: {
    rates: perThousand(0.0195),
    dimensions: { model: ['small', 'large-*'] },
    variants: [
      { when: { model: 'large-*' }, over: { input_tokens: 200_000 }, rates: perThousand(3) },
      { when: { model: 'large-*' }, rates: perThousand(1.95) },
    ],
  },
};
const catalog = ({ operations = {}, ...sections } = {}) =>
  publish({ operations: { ...OPERATIONS, ...operations }, ...sections });

const jobs = (quantity) => ({ operation: 'job', quantity });
const tokens = (count, model?) => ({
  usage: { input_tokens: String(count) },
  dimensions: model && { model },
});
const speech = { operation: 'speak' };

describe('multipliers', () => {
  const markedUp = catalog({
    plans: { basic: { multiplier: 0.8 } },
    operations: { clone: { multiplier: 1.5 } },
  });
  const start = [markedUp, open('basic', { multiplier: '0.5' })];

  it('of the operation, the plan and the account multiply, in charges, usage events and quotes', () => {
    const scenario = given(start)
      .when(charge({ operation: 'clone' }), usage({ operation: 'clone' }))
      .thenPosted('charge 6', 'charge 6');
    expect(scenario.read('quote', { operation: 'clone' }).cost).toBe('6');
  });

  it('leave plain amounts alone', () => {
    given(start, hold({ operation: 'clone', amount: '20' }))
      .thenStanding({ available: 80, held: 20 })
      .when(charge(10), capture(0, 7))
      .thenPosted('charge 10', 'charge 7');
  });

  it('stay with a hold', () => {
    given(
      start,
      hold({ operation: 'clone' }),
      update({ multiplier: null }),
      changePlan('pro'),
      catalog(),
    )
      .when(capture(0, { quantity: 2 }), charge({ operation: 'clone' }))
      .thenPosted('charge 12', 'charge 10');
  });

  it('of 0 let measured work start with no credits', () => {
    given(open('none', { multiplier: '0' }))
      .when(hold(speech), capture(0, { usage: { seconds: '9' } }))
      .thenPosted('charge 0');
  });
});

describe('the variant of a capture', () => {
  const held = [catalog(), open('pro'), hold({ operation: 'llm' })];

  it('is chosen by its dimensions', () => {
    given(held)
      .when(capture(0, tokens(100_000)))
      .thenPosted('charge 1.95');
    given(held)
      .when(capture(0, tokens(100_000, 'large-2')))
      .thenPosted('charge 195');
  });

  it("is chosen by its usage, with the hold's dimensions", () => {
    given(catalog(), open('pro'), hold({ operation: 'llm', ...tokens(1000, 'large-2') }))
      .when(capture(0, tokens(200_001)))
      .thenPosted('charge 600.003');
  });

  it("is chosen by a usage event too, under the hold's catalog version", () => {
    given(held, catalog({ operations: { llm: { cost: 1 } } }))
      .when(usage({ operation: 'llm', ...tokens(100_000, 'large-2'), hold: 0 }))
      .thenPosted('charge 195');
  });

  it('is not chosen by the dimensions of another operation', () => {
    given(held)
      .when(usage({ operation: 'draw', ...tokens(100_000, 'imagen'), hold: 0 }))
      .thenPosted('charge 1.95');
  });

  it('must exist, or the hold stays open', () => {
    given(held)
      .when(capture(0, tokens(1, 'other')))
      .thenInvalid('dimensions.model')
      .when(capture(0, tokens(0)))
      .thenPosted('charge 0');
  });

  it('reprices a hold that gives only dimensions', () => {
    given(open('basic'), hold({ operation: 'draw', quantity: 2 }))
      .when(capture(0, { dimensions: { model: 'imagen' } }))
      .thenPosted('charge 10');
  });
});

describe('a reserve', () => {
  const reserve = (amount, fields = {}) => hold({ ...speech, reserve: String(amount), ...fields });

  it('holds all that is left, so that only one call passes', () => {
    given(open('basic'), charge(96.99), reserve(3))
      .when(reserve(3))
      .thenStanding({ held: 3.01, used: 96.99 })
      .when(reserve(3))
      .thenRefused('INSUFFICIENT_CREDITS');
  });

  it.each([
    ['a member limit', {}, [limitMember('ann', '7')], 'MEMBER_LIMIT_REACHED'],
    ['a cap', { caps: [{ credits: 7, per: 'day' }] }, [], 'CAP_REACHED'],
    ["a member's cap", { memberCaps: [{ credits: 7, per: '1h' }] }, [], 'CAP_REACHED'],
    ['overage', { credits: 2, overage: { limit: 5, price: 1 } }, [], 'INSUFFICIENT_CREDITS'],
  ])('is bounded by %s', (_name, basic, steps, code) => {
    const scenario = given(
      publish({ plans: { basic } }),
      open('basic'),
      steps,
      reserve(50, { member: 'ann' }),
    );
    expect(scenario.outcome.answer.amount).toBe('7');
    scenario.when(reserve(50, { member: 'ann' })).thenRefused(code);
  });

  it('holds at least the cost that is known', () => {
    given(open('basic'), reserve(3, { usage: { seconds: '60' } }))
      .thenStanding({ available: 40, held: 60 })
      .when(reserve(3, { usage: { seconds: '41' } }))
      .thenRefused('INSUFFICIENT_CREDITS');
  });

  it('holds nothing for work that is free', () => {
    given(open('basic'))
      .when(reserve(3, { operation: 'mail' }))
      .thenStanding({ available: 100 });
  });

  it('is never what its capture costs', () => {
    given(open('basic'), reserve(30, { operation: 'clone' }), reserve(30))
      .when(capture(0))
      .thenPosted('charge 10')
      .when(capture(1))
      .thenInvalid('usage');
  });
});

describe('tiers', () => {
  const start = [catalog({ lateUsageHours: 24 }), open('pro'), grant(5000)];

  it('price each unit by its own, and start again with the period', () => {
    given(start)
      .when(charge(jobs(150)), charge(jobs(900)))
      .thenPosted('charge 100', 'charge 1750')
      .when(at(FEBRUARY))
      .when(charge(jobs(100)), charge(jobs(1)))
      .thenPosted('charge 0', 'charge 2');
  });

  it('are quoted as they would be charged', () => {
    const scenario = given(start, charge(jobs(150)));
    expect(scenario.read('quote', jobs(900)).cost).toBe('1750');
    expect(scenario.read('quote', { ...jobs(150), at: FEBRUARY }).cost).toBe('100');
  });

  it('let a hold neither lock in a cheap one nor push a charge into one', () => {
    given(start, hold(jobs(100)), hold(jobs(900)))
      .thenStanding({ available: 4200, held: 1800 })
      .when(charge(jobs(110)), release(1), capture(0))
      .thenPosted('charge 20', 'charge 200');
  });

  it('reprice no other charge for a refund, and a whole refund lowers the count', () => {
    given(start, charge(jobs(100)), charge(jobs(50)))
      .when(refund(0), charge(jobs(60)))
      .thenPosted('refund 0', 'charge 20')
      .thenStanding({ available: 5880, used: 120 });
  });

  it("price a late event by its own period's count", () => {
    const late = (quantity) => usage(jobs(quantity), { time: '2027-01-31T23:00:00.000Z' });
    given(start, charge(jobs(990)), at(FEBRUARY))
      .when(late(20), late(10), refund(1), late(5), charge(jobs(100)))
      .thenPosted('charge 30', 'charge 10', 'refund 30', 'charge 5', 'charge 0');
  });
});
