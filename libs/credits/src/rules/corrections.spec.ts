import {
  at,
  capture,
  changePlan,
  charge,
  close,
  FEBRUARY,
  given,
  grant,
  history,
  hold,
  JANUARY,
  MARCH,
  open,
  publish,
  purchase,
  refund,
  reprice,
  restart,
  revoke,
  usage,
  voidCharges,
} from '../testing/scenario';
import { Random } from '../testing/simulation/random';

const NO_ROLLOVER = { plans: { pro: { rolloverCap: 0 } } };
const NONE_SKIPPED = { plain: 0, tiered: 0, unpriced: 0 };
const cloneAt = (cost, rest = {}) => publish({ operations: { clone: { cost } }, ...rest });
const clone = (fields = {}) => charge({ operation: 'clone', ...fields });
const resultOf = ({
  outcome: {
    answer: { released, ...result },
  },
}) => result;

describe('a runaway of 5,000 in January, on a plan of 1,000', () => {
  const runaway = (terms = NO_ROLLOVER) => given(publish(terms), open('pro'), usage(5000));

  it('leaves 1,000 when it is voided in January', () => {
    runaway().when(voidCharges(0)).thenPosted('refund 5000').thenStanding({ available: 1000 });
  });

  it('leaves 1,000 when it is voided in February, where a refund leaves 2,000', () => {
    const voided = runaway()
      .when(at(FEBRUARY))
      .when(voidCharges(0))
      .thenPosted('refund 5000', 'expiry 1000')
      .thenAvailable({ recurring: 1000 });
    expect(resultOf(voided)).toEqual({
      charges: 1,
      credits: '4000',
      expired: '1000',
      skipped: NONE_SKIPPED,
    });
    runaway().when(at(FEBRUARY), refund(0)).thenStanding({ available: 2000 });
  });

  it('leaves 1,000 in March, whatever was used in February', () => {
    runaway()
      .when(at(FEBRUARY), usage(300), at(MARCH))
      .when(voidCharges(0))
      .thenPosted('refund 5000', 'expiry 1700')
      .thenStanding({ available: 1000 });
  });

  it('gives back what would have rolled over, up to the cap', () => {
    runaway({}).when(at(MARCH), voidCharges(0)).thenAvailable({ recurring: 1000, rollover: 500 });
  });

  it('gives back the bought credits that repaid it', () => {
    runaway()
      .when(purchase(3500), at(MARCH), voidCharges(0))
      .thenAvailable({ recurring: 1000, topUp: 3500 });
  });

  it('gives back as bonus the overage that was billed', () => {
    runaway({ plans: { pro: { rolloverCap: 0, overage: { limit: 0, price: 1 } } } })
      .when(at(FEBRUARY), voidCharges(0))
      .thenAvailable({ recurring: 1000, bonus: 4000 });
  });

  it('cancels the overage that is not billed yet', () => {
    runaway({ plans: { pro: { overage: { limit: 0, price: 1 } } } })
      .when(voidCharges(0))
      .when(at(FEBRUARY))
      .thenPosted('expiry 500', 'grant 1000');
  });

  it('gives nothing for a period that was restarted', () => {
    runaway()
      .when(at('2027-01-20'), restart('pro'), voidCharges(0))
      .thenStanding({ available: 1000 });
  });

  it('only cancels the debt of a closed account', () => {
    runaway()
      .when(grant(500), close())
      .when(voidCharges(0))
      .thenPosted('refund 5000', 'expiry 1500')
      .thenStanding({});
  });

  it('changes nothing the second time, and leaves nothing to refund', () => {
    runaway()
      .when(voidCharges(0))
      .when(voidCharges(0))
      .thenRecorded()
      .when(refund(0))
      .thenRefused('REFUND_EXCEEDS_CHARGE');
  });
});

describe('a void', () => {
  it('gives back the bought credits that later work took in place of the allowance', () => {
    given(open('basic'), grant(50), charge(100), charge(30), at(FEBRUARY))
      .when(voidCharges(0))
      .thenAvailable({ recurring: 100, topUp: 50 });
  });

  it('gives nothing for a grant that has expired or was revoked', () => {
    given(
      open('none'),
      grant(10, { expiresAt: FEBRUARY }),
      grant(20),
      grant(5),
      charge(35),
      revoke(1),
      at(FEBRUARY),
    )
      .when(voidCharges(0))
      .thenPosted('refund 35', 'expiry 30')
      .thenAvailable({ topUp: 5 });
  });

  it('gives nothing for held credits that were captured after their period', () => {
    given(open('basic'), at('2027-01-31T23:59:00Z'), hold(40), at(FEBRUARY), capture(0), charge(25))
      .when(voidCharges(0))
      .thenStanding({ available: 75, used: 25 });
  });

  it('takes only what refunds have left', () => {
    given(open('basic'), charge(30), refund(0, 10)).when(voidCharges(0)).thenPosted('refund 20');
  });

  it("frees the member's limit, the cap and the counter", () => {
    const voided = given(
      publish({ plans: { basic: { caps: [{ credits: 10, per: 'day' }] } } }),
      open('basic'),
      clone({ member: 'ann' }),
    )
      .when(voidCharges(0))
      .thenMember('ann', {})
      .thenCounters({});
    voided.when(clone()).thenAccepted();
  });

  it('gives nothing for late usage that expired credits paid, and lets them pay for more', () => {
    const late = (seconds) => usage(seconds, { time: '2027-01-31T23:59:50.000Z' });
    given(publish({ lateUsageHours: 24 }), open('basic'), at('2027-02-01T00:00:17Z'), late(130))
      .when(voidCharges(0))
      .thenPosted('refund 130', 'expiry 100')
      .thenStanding({ available: 100 })
      .when(late(80))
      .thenStanding({ available: 100 });
  });

  it('changes only the reports for a free charge or history', () => {
    given(open('unlimited'), charge(30), changePlan('basic', 'now'), history(70))
      .when(voidCharges(0, 1))
      .thenPosted('free refund 30', 'free refund 70')
      .thenStanding({ available: 100, used: 30 });
  });

  it('leaves the balance that the account would have had without the charges', () => {
    for (let seed = 0; seed < 30; seed++) {
      const random = new Random(`void ${seed}`);
      const start = [
        publish({ plans: { pro: { rolloverCap: random.pick(0, 500, 5000) } } }),
        open('pro'),
      ];
      const [all, right, wrong] = [[], [], []];
      let [day, charges] = [0, 0];
      const timeIn = (days) => new Date(Date.parse(JANUARY) + days * 86_400_000).toISOString();
      for (let count = 0; count < 25; count++) {
        const kind = random.weighted({ use: 4, mistake: 3, grant: 2, wait: 3, void: 1 });
        const terms = {
          pool: random.pick('topUp', 'bonus'),
          priority: random.maybe(30, 0, 15),
          expiresAt: random.maybe(50, timeIn(day + 1 + random.below(50))),
        };
        const step = {
          use: usage(random.pick(50, 400, 900)),
          mistake: usage(random.pick(30, 700, 5000)),
          grant: grant(random.pick(100, 800), terms),
          wait: at(timeIn((day += kind === 'wait' ? random.below(35) : 0))),
          void: voidCharges(...wrong.filter(() => random.percent(50))),
        }[kind];
        all.push(step);
        if (kind === 'mistake') wrong.push(charges);
        else if (kind !== 'void') right.push(step);
        if (kind === 'use' || kind === 'mistake') charges++;
      }
      const figuresOf = (...steps) => {
        const { balance, pools } = given(start, ...steps).read('readBalance');
        return [seed, balance, Object.values(pools).map(({ available }) => available)];
      };
      expect(figuresOf(all, voidCharges(...wrong))).toEqual(figuresOf(right));
    }
  });
});

describe('a repricing', () => {
  const cloned = () => given(cloneAt(12), open('basic'), clone({ member: 'ann' }));

  it('nets 1 for a charge of 12 that should have been 1, and keeps its count', () => {
    cloned()
      .when(cloneAt(1), reprice(0))
      .thenPosted('refund 11')
      .thenStanding({ available: 99, used: 1 })
      .thenMember('ann', { used: '1' })
      .thenCounters({ voices: 1 })
      .when(reprice(0))
      .thenRecorded();
  });

  it('charges the difference, into debt if need be', () => {
    cloned()
      .when(cloneAt(150), reprice(0))
      .thenPosted('charge 138')
      .thenStanding({ debt: 50, used: 150 })
      .thenMember('ann', { used: '150' })
      .thenCounters({ voices: 1 });
  });

  it('is the amount on which a later refund or void works', () => {
    cloned()
      .when(cloneAt(1), reprice(0), refund(0, 2))
      .thenRefused('REFUND_EXCEEDS_CHARGE', { remaining: '1' })
      .when(cloneAt(30), reprice(0))
      .when(refund(0, 20))
      .thenStanding({ available: 90, used: 10 })
      .when(voidCharges(0))
      .thenPosted('refund 10')
      .thenStanding({ available: 100 })
      .thenCounters({});
  });

  it('keeps the share that was refunded, through any prices', () => {
    cloned()
      .when(refund(0, 5), cloneAt(1), reprice(0))
      .thenStanding({ available: 99.416666, used: 0.583334 })
      .when(cloneAt(0), reprice(0), cloneAt(12), reprice(0))
      .thenStanding({ available: 93, used: 7 });
  });

  it('takes nothing on the way up for what gave nothing on the way down', () => {
    cloned()
      .when(at(FEBRUARY))
      .when(cloneAt(1), reprice(0))
      .thenPosted('refund 11', 'expiry 11')
      .when(cloneAt(15), reprice(0))
      .thenPosted('grant 11', 'charge 14')
      .thenStanding({ available: 97 })
      .when(voidCharges(0))
      .thenStanding({ available: 100 });
  });

  it('prices by the plan that the charge had', () => {
    const imagen = charge({ operation: 'draw', dimensions: { model: 'imagen' } });
    given(open('basic'), imagen, changePlan('pro')).when(reprice(0)).thenRecorded();
  });

  it('counts the plain, tiered and unpriced charges that it leaves alone', () => {
    const tiers = { cost: undefined, tiers: [{ upTo: 1, cost: 0 }, { cost: 9 }], variants: [] };
    const repriced = given(open('basic'), charge(5), charge({ operation: 'draw' }), usage(3))
      .when(
        publish({ operations: { draw: tiers, speak: { rates: { minutes: { credits: 1 } } } } }),
        reprice(0, 1, 2),
      )
      .thenRecorded();
    expect(resultOf(repriced).skipped).toEqual({ plain: 1, tiered: 1, unpriced: 1 });
  });
});
