import {
  at,
  charge,
  FEBRUARY,
  given,
  history,
  importAccount,
  keyed,
  open,
  publish,
  refund,
  usage,
} from '../testing/scenario';

describe('an imported account', () => {
  it('has the balance that its transactions add up to, and renews as any other', () => {
    given()
      .when(importAccount('pro', { used: '300', topUp: '50', bonus: '20', debt: '5' }))
      .thenPosted('grant 1000', 'clawback 300', 'grant 50', 'grant 20', 'clawback 5')
      .thenAnswer({ balance: '765' })
      .thenStanding({ available: 765, used: 300 })
      .when(at(FEBRUARY))
      .thenAvailable({ recurring: 1000, rollover: 500, bonus: 20, topUp: 50 });
  });

  it('raises no warning, then or at its next charge', () => {
    given()
      .when(importAccount('capped', { used: '95' }))
      .thenFacts('BalanceFellLow')
      .thenFacts('LimitApproached')
      .when(charge(1))
      .thenFacts('BalanceFellLow');
  });

  it('only counts its use under an unlimited plan', () => {
    given()
      .when(importAccount('unlimited', { used: '7000' }))
      .thenPosted()
      .thenStanding({ available: null, used: 7000 });
  });

  it('cannot have used more than its allowance', () => {
    given()
      .when(importAccount('basic', { used: '100.5' }))
      .thenInvalid('used')
      .thenRecorded();
  });

  it('is imported once', () => {
    given(importAccount('basic', { topUp: '5' }), charge(1))
      .when(importAccount('basic', { topUp: '5' }))
      .thenPosted()
      .when(importAccount('basic', { topUp: '6' }))
      .thenRefused('IDEMPOTENCY_KEY_REUSED');
  });

  it('takes the place of one that history opened, and of no other', () => {
    given(at('2027-01-20'), history(10))
      .when(importAccount('pro', { periodAnchor: '2027-01-05', used: '1' }))
      .thenStanding({ available: 999, used: 1 })
      .thenPeriod('2027-01-05', '2027-02-05');
    given(usage(1)).when(importAccount('pro')).thenRefused('ACCOUNT_EXISTS');
    given(open('basic')).when(importAccount('pro')).thenRefused('ACCOUNT_EXISTS');
  });
});

describe('history', () => {
  it('is priced, and leaves the balance, use, counters, caps and members alone', () => {
    const account = given(
      publish({ plans: { basic: { caps: [{ credits: 10, per: 'day' }] } } }),
      open('basic'),
    );
    const before = account.read('readBalance');
    account
      .when(history({ operation: 'clone', quantity: 50 }, { member: 'ann' }))
      .thenPosted('free charge 500')
      .when(refund(0))
      .thenPosted('free refund 500')
      .thenMember('ann', {});
    expect(account.read('readBalance')).toEqual(before);
  });

  it('has the key of its event, so that it is never charged too', () => {
    given(open('basic'), keyed('1', history(5)), keyed('2', usage(5)))
      .when(keyed('1', usage(5)), keyed('2', history(5)))
      .thenAnswer({ status: 'duplicate' })
      .thenRecorded();
  });
});
