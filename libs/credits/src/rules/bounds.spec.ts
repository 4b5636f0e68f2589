import {
  at,
  changePlan,
  charge,
  FEBRUARY,
  given,
  grant,
  hold,
  open,
  purchase,
  refund,
  setAddon,
  times,
  usage,
} from '../testing/scenario';

const MAX_CREDITS = '1000000000000';

describe('the limit of an amount', () => {
  it.each([
    grant('0.000001'),
    refund(0),
    changePlan('basic'),
    setAddon('extra', 1),
    setAddon('boost', 1),
  ])('refuses $command.type past it', (step) => {
    given(open('none'), grant(1), charge(1), grant(MAX_CREDITS))
      .when(step)
      .thenRefused('LIMIT_EXCEEDED')
      .thenRecorded();
  });

  it('refuses debt past it, whatever is held', () => {
    given(open('basic'), hold(100), usage(MAX_CREDITS))
      .when(usage(1))
      .thenRefused('LIMIT_EXCEEDED');
  });

  it('stops no renewal, nor spending from past it', () => {
    given(open('basic'), charge(100), grant(MAX_CREDITS))
      .when(at(FEBRUARY), charge(1))
      .thenPosted('grant 100', 'charge 1');
  });
});

describe('the size of an account', () => {
  it('is 1,000 live grants, which stops no refund, purchase or renewal', () => {
    given(open('basic'), charge(100), times(1000, grant(1)))
      .when(grant(1))
      .thenRefused('LIMIT_EXCEEDED')
      .when(setAddon('extra', 1))
      .thenRefused('LIMIT_EXCEEDED')
      .when(refund(0), purchase(5), at(FEBRUARY))
      .thenPosted('refund 100', 'grant 5', 'expiry 100', 'grant 100');
  });

  it('is 10,000 open holds', () => {
    const scenario = given(open('unlimited'), hold(1));
    const { account } = scenario.ledger;
    scenario.ledger.account = { ...account, holds: times(9_999, account.holds[0]) };
    scenario.when(hold(1)).thenAccepted().when(hold(1)).thenRefused('LIMIT_EXCEEDED');
  });
});
