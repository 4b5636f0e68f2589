import {
  at,
  capture,
  changePlan,
  charge,
  close,
  FEBRUARY,
  given,
  hold,
  limitMember,
  open,
  publish,
  refund,
  release,
  restart,
  times,
  update,
  usage,
} from '../testing/scenario';

const on10th = (time) => `2027-01-10T${time}:00.000Z`;
const listOf = (byPer) => Object.entries(byPer).map(([per, credits]) => ({ per, credits }));
const capped = (caps, terms = {}) =>
  publish({ lateUsageHours: 24, plans: { basic: { caps: listOf(caps), ...terms } } });
const opened = (caps, terms) => [capped(caps, terms), open('basic'), at(on10th('09:30'))];

describe('a cap', () => {
  it('lets three charges of 3 under 10, and refuses the fourth', () => {
    given(opened({ hour: 10 }), times(3, charge(3)))
      .when(charge(3))
      .thenRefused('CAP_REACHED', { cap: '10', per: 'hour', used: '9', resetsAt: on10th('10:00') })
      .when(charge(1), charge(0))
      .thenCaps([`10 of 10 per hour until ${on10th('10:00')}`]);
  });

  it('counts open holds, which are not in its use', () => {
    given(opened({ hour: 10 }), hold(8))
      .when(charge(3))
      .thenRefused('CAP_REACHED', { cap: '10', per: 'hour', used: '0', resetsAt: on10th('10:00') })
      .when(hold(3))
      .thenRefused('CAP_REACHED')
      .when(release(0), charge(10))
      .thenAccepted();
  });

  it('counts captures and usage events, and stops neither', () => {
    given(opened({ hour: 10 }), hold(5))
      .when(capture(0, 12), usage(20, { time: on10th('09:30') }))
      .thenCaps([`32 of 10 per hour until ${on10th('10:00')}`]);
  });

  it('binds an unlimited plan', () => {
    given(opened({ day: 10 }, { credits: null }), charge(10))
      .when(charge(1))
      .thenRefused('CAP_REACHED');
  });

  it("follows the account's clocks, with weeks from Monday", () => {
    given(capped({ hour: 9, day: 9, week: 9 }), open('basic', { timeZone: 'Asia/Kathmandu' }))
      .when(at(on10th('09:30')), charge(1))
      .thenCaps([
        `1 of 9 per hour until ${on10th('10:15')}`,
        `1 of 9 per day until ${on10th('18:15')}`,
        `1 of 9 per week until ${on10th('18:15')}`,
      ])
      .when(at(on10th('18:15')))
      .thenCaps([
        `0 of 9 per hour until ${on10th('19:15')}`,
        '0 of 9 per day until 2027-01-11T18:15:00.000Z',
        '0 of 9 per week until 2027-01-17T18:15:00.000Z',
      ]);
  });

  it('has a day of 23 hours when the clocks go forward', () => {
    given(capped({ day: 9 }), open('basic', { timeZone: 'America/New_York' }))
      .when(at('2027-03-14T05:00:00Z'), charge(1))
      .thenCaps(['1 of 9 per day until 2027-03-15T04:00:00.000Z']);
  });

  it('comes after the member limit and before credits, and the last to reset is named', () => {
    given(opened({ hour: 10, week: 20, day: 10 }), limitMember('ann', '5'))
      .when(charge(500, { member: 'ann' }))
      .thenRefused('MEMBER_LIMIT_REACHED')
      .when(at('2027-01-11'), charge(500))
      .thenRefused('CAP_REACHED', {
        cap: '20',
        per: 'week',
        used: '0',
        resetsAt: '2027-01-18T00:00:00.000Z',
      });
  });

  it('is not reset by a boundary, a restart, another plan or a closing', () => {
    given(capped({ '5h': 10 }), open('basic'), at('2027-01-31T23:00:00Z'), charge(6), at(FEBRUARY))
      .when(restart('pro'), charge(3), close(), open('basic'))
      .thenCaps(['9 of 10 per 5h until 2027-02-01T04:00:00.000Z']);
  });

  it('leaves nothing in the account once its window and its plan are gone', () => {
    const { ledger } = given(
      opened({ '1h': 10 }),
      charge(1),
      changePlan('pro'),
      at(on10th('10:30')),
      charge(1),
    );
    expect(ledger.account.caps).toEqual([]);
  });
});

describe('a window of so many hours', () => {
  it('is opened by the first spend that costs something, and not by a hold', () => {
    given(opened({ '5h': 10 }), charge(0), hold(4))
      .thenCaps(['0 of 10 per 5h'])
      .when(at(on10th('09:32')), capture(0))
      .thenCaps([`4 of 10 per 5h until ${on10th('14:32')}`]);
  });

  it('holds its start and not its end', () => {
    given(opened({ '5h': 10 }), charge(10), at('2027-01-10T14:29:59.999Z'))
      .when(charge(1))
      .thenRefused('CAP_REACHED')
      .when(at(on10th('14:30')), charge(1))
      .thenCaps([`1 of 10 per 5h until ${on10th('19:30')}`]);
  });

  it('is opened by late usage at its own time, unless it would be over', () => {
    given(opened({ '5h': 10 }))
      .when(usage(3, { time: on10th('04:30') }))
      .thenCaps(['0 of 10 per 5h'])
      .when(usage(2, { time: on10th('08:00') }), usage(4, { time: on10th('07:59') }))
      .thenCaps([`2 of 10 per 5h until ${on10th('13:00')}`]);
  });

  it('is not opened by late usage that belongs to the last one', () => {
    given(opened({ '5h': 10 }), charge(1), at(on10th('14:31')))
      .when(usage(3, { time: on10th('14:29') }))
      .thenCaps(['0 of 10 per 5h']);
  });

  it('counts usage that is too late at its arrival', () => {
    given(opened({ '5h': 10 }))
      .when(usage(3))
      .thenCaps([`3 of 10 per 5h until ${on10th('14:30')}`]);
  });
});

describe('a refund', () => {
  it('lowers only the windows that counted its charge', () => {
    given(opened({ hour: 10, day: 20 }), charge(8), at(on10th('10:00')), charge(5))
      .when(refund(0, 6))
      .thenCaps([
        `5 of 10 per hour until ${on10th('11:00')}`,
        '7 of 20 per day until 2027-01-11T00:00:00.000Z',
      ]);
  });

  it('does not lower a window by a charge from before the cap, in the same millisecond', () => {
    given(open('basic'), charge(8), capped({ '5h': 10 }), charge(5))
      .when(refund(0))
      .thenCaps(['5 of 10 per 5h until 2027-01-01T05:00:00.000Z']);
  });

  it('does not take a finished window below 0', () => {
    const { events } = given(
      opened({ '5h': 10 }),
      charge(1),
      at(on10th('14:31')),
      usage(3, { time: on10th('14:29') }),
    ).when(refund(1));
    expect(events.map(({ type, caps }) => [type, caps])).toEqual([['ChargeRefunded', undefined]]);
  });
});

describe("a member's cap", () => {
  const start = opened({}, { memberCaps: listOf({ '5h': 10 }) });
  const [ann, bob] = [{ member: 'ann' }, { member: 'bob' }];

  it('binds each member apart, with their own holds, and no one else', () => {
    given(start, charge(6, ann), hold(3, ann), hold(10, bob), charge(50))
      .when(charge(2, ann))
      .thenRefused('CAP_REACHED', {
        cap: '10',
        per: '5h',
        used: '6',
        resetsAt: on10th('14:30'),
        member: 'ann',
      });
  });

  it('outlasts a change of their limit, and falls with a refund', () => {
    given(start, charge(6, ann), limitMember('ann', '50'))
      .when(refund(0, 2))
      .thenCaps([`4 of 10 per 5h until ${on10th('14:30')}`], 'ann');
  });
});

describe("an account's memberLimit", () => {
  it('is the limit of each member who has none, until it is cleared', () => {
    given(
      open('basic', { memberLimit: '10' }),
      limitMember('bob', '30'),
      charge(25, { member: 'bob' }),
    )
      .when(charge(11, { member: 'ann' }))
      .thenRefused('MEMBER_LIMIT_REACHED', {
        cost: '11',
        remaining: '10',
        limit: '10',
        member: 'ann',
      })
      .when(limitMember('bob', null))
      .thenMember('bob', { used: '25', limit: '10' })
      .when(update({ memberLimit: null }), charge(11, { member: 'ann' }))
      .thenMember('ann', { used: '11' });
  });
});
