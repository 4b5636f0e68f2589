import { timeAt } from '../../index';
import { available, periodOf } from '../model/books';
import { DAY, HOUR } from '../model/calendar';
import { write } from '../model/numbers';
import { FIRST_CATALOGS, type Style } from './catalogs';
import type { Random } from './random';

export const MEMBERS = ['ann', 'constructor'];

const ZONES = ['UTC', 'Asia/Tokyo', 'Asia/Kathmandu', 'America/New_York', 'Australia/Lord_Howe'];
// Ends of months, a leap day, and local times that New York and Lord Howe skip and repeat.
const ANCHORS = [
  ...['2027-01-31', '2024-02-29T23:30:00', '2031-05-30T12:00:00+05:45', '2026-12-31T23:59:59.999Z'],
  ...['2027-03-14T02:30:00', '2027-11-07T01:30:00', '2027-10-03T02:15:00', '2027-04-04T01:45:00'],
];

/** A maker for each command. Most aim at what the model's books hold, so that few are refused. */
export function commandMakers(
  random: Random,
  style: Style,
  likelyPlans: string[],
  books,
  now: number,
) {
  const plan = () =>
    random.maybe(75, ...likelyPlans) ??
    random.pick(...FIRST_CATALOGS[style].plans, { key: 'gold' }).key;
  const unlessReleased = (fields) => (style === 'released' ? {} : fields);
  const amount = () => {
    if (random.percent(3)) return random.pick('0', '1000000000000', '999999999950');
    if (random.percent(25) && available(books) < 10n ** 17n) {
      return write(available(books) + random.pick(0n, 1n, 7_500_000n, 30_000_000n));
    }
    return random.pick('0.000001', '0.1', '1', '2.5', '5', '10', '10', '20', '33.333333', '60');
  };
  const usage = () => ({
    input: random.pick('0', '374', '12000.000000001'),
    output: random.maybe(80, '1', '44', '200', '700', '1500'),
    cached: random.maybe(15, '10', '0'),
  });
  const tokens = () => ({
    input_tokens: random.pick('0', '500', '2000', '2000', '2000.000000001'),
    output_tokens: random.maybe(80, '100', '700', '701'),
    cache_read_tokens: random.maybe(45, '0', '1500', '1500'),
    cache_write_tokens: random.maybe(20, '1000'),
    cache_write_1h_tokens: random.maybe(20, '1501'),
    audio_tokens: random.maybe(10, '0', '0', '5'),
  });
  const model = () => ({
    model: random.pick('large-1', 'large-1', 'LARGE-2b', 'Flux', 'small', 'large'),
  });
  const work = () => {
    if (style === 'full' && random.percent(55)) {
      if (random.percent(50)) return { operation: 'job', quantity: random.maybe(80, 1, 2, 3, 7) };
      return {
        operation: 'llm',
        usage: random.maybe(90, tokens()),
        dimensions: random.maybe(70, model()),
      };
    }
    const operation = random.weighted({ draw: 5, clone: 2, mail: 2, chat: 5, late: 1 });
    return {
      operation,
      quantity: random.maybe(40, 1, 2, 3, 4),
      usage: random.percent(operation === 'chat' ? 85 : 10) ? usage() : undefined,
      dimensions: random.maybe(30, { model: 'flux' }, { model: 'IMAGEN' }, { model: 'dalle' }),
    };
  };
  const member = () => random.maybe(50, ...MEMBERS);
  const spend = () => ({
    ...(random.percent(55) ? work() : { amount: amount() }),
    member: member(),
  });
  const placeIn = (list, isLikely) => {
    const likely = [...list.keys()].filter((place) => isLikely(list[place]));
    return random.maybe(80, ...likely) ?? random.below(list.length + 1);
  };
  const hold = () => placeIn(books.holds, ({ status }) => status === 'open');
  const prefersRepriced = books.charges.some(({ isGone, pieces }) => pieces && !isGone);
  const isWorthRefunding = ({ isGone, pieces }) => !isGone && (pieces || !prefersRepriced);
  const ttlSeconds = () => {
    const toBoundary = Math.ceil((periodEnd - now) / 1000);
    if (toBoundary > 0 && toBoundary <= 300 && random.percent(30)) return toBoundary;
    return random.pick(1, 60, 300, 7200, 80_000, 86_400, 86_400, 86_401);
  };
  const terms = () => ({
    lowBalance: random.maybe(40, null, '15', '50'),
    ...unlessReleased({
      multiplier: random.maybe(35, null, '0', '0.5', '1.000001', '3'),
      memberLimit: random.maybe(25, null, '0', '20'),
    }),
  });
  const { start: periodStart = now, end: periodEnd = now } = periodOf(books) ?? {};
  const timeOfUsage = () => {
    const edges = [periodStart, books.formerPlans.at(-1)?.until, books.charges.at(-1)?.time];
    const edge = random.pick(periodStart, ...edges.filter(Boolean));
    if (random.percent(now - edge < DAY ? 65 : 10))
      return edge - random.pick(0, 1, 1, 10_000, 2 * HOUR);
    const hours = random.pick(0.5, 1, 3, 24, 168, 1000, 100_000);
    return random.pick(now, now + random.pick(-1, HOUR), now - hours * HOUR - random.below(2));
  };

  return {
    open: () => ({
      plan: random.maybe(books.isClosed ? 60 : 90, plan()),
      timeZone: random.maybe(80, ...ZONES),
      periodAnchor: random.maybe(65, ...ANCHORS),
      ...terms(),
    }),
    importAccount: () => ({
      plan: random.maybe(90, plan()),
      timeZone: random.maybe(60, ...ZONES),
      periodAnchor: random.maybe(65, ...ANCHORS),
      used: random.maybe(70, '0', '5', '12.5', '40'),
      topUp: random.maybe(40, amount()),
      bonus: random.maybe(30, amount()),
      debt: random.maybe(30, '3', '150'),
    }),
    update: () => ({ ...terms(), suspended: random.maybe(60, true, false, false) }),
    close: () => ({}),
    changePlan: () => ({
      plan: random.percent(10) ? (books.plan ?? 'free') : plan(),
      at: random.maybe(75, 'now', 'now', 'now', 'now', 'period_end'),
      ...unlessReleased({ restartPeriod: random.maybe(18, true) }),
    }),
    setAddon: () => ({
      code: random.pick('extra', 'extra', 'seat', 'seat', 'seat', 'boost', 'boost', 'unknown'),
      quantity: random.percent(3) ? 100_000_000_000 : random.below(5),
    }),
    setMember: () => ({
      member: random.pick(...MEMBERS),
      limit: random.maybe(90, null, '0', '12', '30', '70'),
    }),
    grant: () => ({
      amount: amount(),
      pool: random.pick('topUp', 'bonus'),
      expiresAt: random.maybe(
        60,
        ...[now, now + 60_000, now + HOUR, now + 9 * DAY, periodEnd].map(timeAt),
      ),
      priority: random.maybe(35, 0, 10, 30, 40),
    }),
    revokeGrant: () => ({
      grant: placeIn(books.grants, ({ endsAt, isRevoked }) => endsAt > now && !isRevoked),
    }),
    settlePurchase: () => {
      const number = random.below(2);
      const last = books.purchases.find(({ id }) => id === `purchase_${number}`)?.revision ?? 0;
      return {
        ...{
          purchase: `purchase_${number}`,
          pack: 'small',
          credits: '50',
          bonus: ['0', '5'][number],
        },
        revision: Math.max(0, last + random.pick(-1, 0, 1, 1, 1, 2)),
        takenBack: random.pick('0', '0', '16.666666', '30', ...Array(2).fill(['50', '55'][number])),
      };
    },
    charge: spend,
    recordUsage: () => ({
      ...work(),
      member: member(),
      time: timeAt(timeOfUsage()),
      hold: random.percent(30) ? hold() : undefined,
    }),
    recordHistory: () => ({ ...work(), member: member(), time: timeAt(timeOfUsage()) }),
    placeHold: () => ({
      ...(style !== 'released' && random.percent(25)
        ? {
            ...work(),
            ...random.maybe(60, { usage: undefined }),
            member: member(),
            reserve: amount(),
          }
        : {
            ...spend(),
            ...random.maybe(30, { amount: amount() }, { operation: 'chat', usage: undefined }),
          }),
      ttlSeconds: ttlSeconds(),
    }),
    captureHold: () => {
      const place = hold();
      const isModel = books.holds[place]?.request.includes('"llm"');
      const measured = { usage: isModel ? tokens() : usage() };
      return {
        hold: place,
        member: random.maybe(15, ...MEMBERS),
        ...random.pick(
          {},
          {},
          { amount: amount() },
          { amount: amount() },
          { quantity: 3 },
          measured,
          measured,
        ),
        ...unlessReleased({
          dimensions: isModel ? random.maybe(60, model()) : random.maybe(10, { model: 'imagen' }),
        }),
      };
    },
    releaseHold: () => ({ hold: hold() }),
    extendHold: () => ({ hold: hold(), ttlSeconds: ttlSeconds() }),
    refund: () => ({
      charge: random.percent(30)
        ? Math.max(0, books.charges.length - 1)
        : placeIn(books.charges, isWorthRefunding),
      amount: random.maybe(50, '0', '0.05', '1', '4', '10'),
    }),
    correct: () => {
      const correction = random.pick('void', 'reprice', 'reprice');
      const chance = correction === 'void' ? random.pick(15, 50) : 85;
      const places = [...books.charges.keys()].filter(() => random.percent(chance));
      return {
        correction,
        reason: 'A mistake',
        charges: random.percent(50) ? places.reverse() : places,
      };
    },
    readAccount: () => ({}),
    readBalance: () => ({}),
    readOverview: () => ({}),
    readMember: () => ({ member: random.pick(...MEMBERS) }),
    quote: () => ({ ...work(), at: random.maybe(40, timeAt(now + 30 * DAY)) }),
  };
}
