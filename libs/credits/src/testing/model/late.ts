import { addGrant, amountOf, isUnlimited, periodOf, post } from './books';
import { HOUR } from './calendar';
import { least } from './numbers';

/** The time, period and plan under which a spend counts: its own if it is late enough, and not too late. */
export function circumstancesOf(books, { lateUsageHours = 0 }, time = books.now) {
  const [current, previous] = [periodOf(books), books.periods.at(-2)];
  const plan = { plan: books.plan, isUnlimited: isUnlimited(books) };
  const periods = current.takesLateUsage ? [current, previous] : [current];
  const period = periods.find(({ start }) => start <= time);
  if (!period || time >= books.now || time < books.now - lateUsageHours * HOUR) {
    return { ...plan, time: books.now, period: current };
  }
  return { ...plan, ...books.formerPlans.find(({ until }) => until > time), time, period };
}

/** Brings back up to `needed` of what a period lost at its end, and returns that as paid parts. */
export function revive(books, period, needed: bigint) {
  const lost = amountOf(books.lapses.filter((lapse) => lapse.period === period));
  const revived = amountOf(books.grants.filter(({ revives }) => revives === period));
  const amount = least(needed, lost - revived);
  if (amount === 0n) return [];
  post(books, 'grant', amount);
  addGrant(books, 'recurring', amount, { left: 0n, endsAt: period.end, revives: period });
  return [{ grant: books.grants.at(-1), amount }];
}
