import {
  at,
  changePlan,
  charge,
  FEBRUARY,
  given,
  MARCH,
  open,
  publish,
  setAddon,
} from '../testing/scenario';

describe('a recurring add-on', () => {
  it('rises now', () => {
    given(open('basic'), setAddon('extra', 2))
      .when(setAddon('extra', 5))
      .thenPosted('grant 30')
      .thenAvailable({ recurring: 150 });
  });

  it('is part of the one allowance of each period', () => {
    given(open('basic'), setAddon('extra', 2), charge(120))
      .when(at(FEBRUARY))
      .thenPosted('grant 120');
  });

  it('falls from the next period', () => {
    given(open('basic'), setAddon('extra', 5))
      .when(setAddon('extra', 1))
      .thenAvailable({ recurring: 150 })
      .when(at(FEBRUARY))
      .thenAvailable({ recurring: 110 });
  });

  it('is removed by a quantity of 0', () => {
    const scenario = given(open('basic'), setAddon('extra', 5), setAddon('extra', 0), at(FEBRUARY));
    expect(scenario.read('readAccount').addons).toEqual([]);
  });

  it('mints nothing by falling and rising again', () => {
    given(open('basic'), setAddon('extra', 5))
      .when(setAddon('extra', 0), setAddon('extra', 5))
      .thenPosted()
      .when(at(FEBRUARY))
      .thenAvailable({ recurring: 150 });
  });

  it('gives nothing under an unlimited plan, until the account leaves it', () => {
    given(open('unlimited'))
      .when(setAddon('extra', 5))
      .thenPosted()
      .when(changePlan('basic', 'now'))
      .thenPosted('grant 100', 'grant 50');
  });
});

describe('a one-time add-on', () => {
  it('grants the rise of its lifetime total as topUp, once', () => {
    given(open('none'), setAddon('boost', 1), at(FEBRUARY))
      .when(setAddon('boost', 3), setAddon('boost', 3), at(MARCH))
      .thenPosted('grant 500')
      .thenAvailable({ topUp: 750 });
  });

  it('cannot fall', () => {
    given(open('none'), setAddon('boost', 2)).when(setAddon('boost', 1)).thenInvalid('quantity');
  });
});

describe('any add-on', () => {
  it('must be in the catalog', () => {
    given(open('none')).when(setAddon('constructor', 1)).thenRefused('NOT_FOUND');
  });

  it('can fall and not rise once it is retired', () => {
    given(open('none'), setAddon('extra', 2), publish({ addons: { extra: { retired: true } } }))
      .when(setAddon('extra', 3))
      .thenInvalid('quantity')
      .when(setAddon('extra', 1))
      .thenAccepted();
  });

  it('cannot give more than an amount holds', () => {
    given(open('unlimited')).when(setAddon('extra', 100_000_000_001)).thenInvalid('quantity');
  });
});

describe("an add-on's plans", () => {
  const onlyOn = (...plans) => publish({ addons: { extra: { plans }, boost: { plans } } });
  const codesOf = (scenario) => scenario.read('readAccount').addons.map(({ code }) => code);

  it('are the only ones on which it may rise', () => {
    given(onlyOn('pro'), open('basic'))
      .when(setAddon('extra', 1))
      .thenInvalid('quantity')
      .when(setAddon('boost', 1))
      .thenInvalid('quantity');
  });

  it('end a recurring one at the boundary that leaves them, and not a one-time one', () => {
    const scenario = given(
      onlyOn('pro'),
      open('pro'),
      setAddon('extra', 2),
      setAddon('boost', 1),
      changePlan('basic'),
    )
      .when(at(FEBRUARY))
      .thenAvailable({ recurring: 100, topUp: 250 });
    expect(codesOf(scenario)).toEqual(['boost']);
  });

  it('end it at once with a change now, and take back what is unspent', () => {
    const scenario = given(onlyOn('pro'), open('pro'), setAddon('extra', 2))
      .when(changePlan('basic', 'now'))
      .thenPosted('clawback 20', 'clawback 900');
    expect(codesOf(scenario)).toEqual([]);
  });

  it("take nothing from the new plan's credits for what was spent", () => {
    given(onlyOn('basic'), open('basic'), setAddon('extra', 2), charge(115))
      .when(changePlan('pro'))
      .thenPosted('clawback 5', 'grant 900');
    given(onlyOn('basic'), open('basic'), setAddon('extra', 2), charge(120), changePlan('capped'))
      .when(changePlan('pro'))
      .thenPosted('grant 900');
  });

  it('take back on a move to an unlimited plan too', () => {
    given(onlyOn('pro'), open('pro'), setAddon('extra', 2))
      .when(changePlan('unlimited'))
      .thenPosted('clawback 20');
  });

  it('give nothing twice to an account that leaves and returns', () => {
    given(onlyOn('pro'), open('pro'), setAddon('extra', 2), charge(1020))
      .when(changePlan('basic', 'now'), changePlan('pro'), setAddon('extra', 2))
      .thenPosted();
  });
});
