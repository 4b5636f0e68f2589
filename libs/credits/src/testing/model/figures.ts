import {
  amountOf,
  available,
  balance,
  debtOf,
  held,
  inSpendingOrder,
  isUnlimited,
  leftIn,
  liveParts,
  netOf,
  openHolds,
  overageDebts,
  paidThisPeriod,
  periodOf,
  usedThisPeriod,
} from './books';
import { instantOf, timeOf } from './calendar';
import { capFigures } from './caps';
import { allowanceOf, countOf } from './crossings';
import { moneyFor, write } from './numbers';
import { limitOf, usedBy } from './spending';
import { agenda, catalogOf, planOf } from './time';

const POOLS = ['recurring', 'rollover', 'bonus', 'topUp'];

const heldParts = (books) => openHolds(books).flatMap(({ parts }) => parts);
const byName = (names: string[], valueOf) =>
  Object.fromEntries(names.map((name) => [name, valueOf(name)]));

/** All that can be seen of an account that exists. */
export function figuresOf(books, versions, members: string[]) {
  const { end, quantities, trialOf } = periodOf(books);
  const { zone, anchor, isChosen } = { ...books.calendar, ...books.nextCalendar };
  const due = agenda(books, versions)[0].at;
  const given = (pool: string) => books.grants.filter((each) => each.pool === pool && each.givenIn);
  return {
    account: {
      scheduledPlan: books.scheduledPlan,
      timeZone: zone,
      periodAnchor: timeOf(
        isChosen ? instantOf(anchor, zone) : instantOf(books.calendar.anchor, books.calendar.zone),
      ),
      multiplier: books.settings.multiplier ?? null,
      memberLimit: books.settings.memberLimit ?? null,
      trialEndsAt: trialOf === books.plan && !books.isClosed ? timeOf(end) : undefined,
      closed: Boolean(books.isClosed),
    },
    balance: balanceFigures(books, versions),
    lifetime: {
      earned: write(amountOf(given('bonus'))),
      purchased: write(amountOf(given('topUp'))),
      spent: write(netOf(books.charges)),
    },
    earnedThisPeriod: write(
      amountOf(given('bonus').filter(({ givenIn }) => givenIn === periodOf(books))),
    ),
    transactionCount: books.postings.length,
    addons: byName(
      Object.keys(quantities).filter((code) => quantities[code] > 0),
      (code) => ({ now: quantities[code], next: books.addons[code] }),
    ),
    ...grantFigures(books),
    holds: openHolds(books).map(({ amount }) => write(amount)),
    members: byName(members, (id) => {
      const caps = capFigures(books, planOf(books, versions).memberCaps, id);
      return { id, limit: limitOf(books, id), used: write(usedBy(books, id)), caps };
    }),
    nextDueAt: due === Infinity ? '9999-12-31T00:00:00.000Z' : timeOf(due),
  };
}

export function transactionsOf(postings) {
  return postings.map(({ type, amount, at, isFree, version, amountDue, exhausts }) => ({
    type,
    amount: write(amount),
    at: timeOf(at),
    free: isFree || undefined,
    version,
    amountDue: amountDue === undefined ? undefined : write(amountDue),
    exhausted: exhausts,
  }));
}

function balanceFigures(books, versions) {
  const { start, end } = periodOf(books);
  const catalog = catalogOf(books, versions);
  const plan = planOf(books, versions);
  const spentParts = [
    ...paidThisPeriod(books).flatMap(liveParts),
    ...(periodOf(books).imported?.parts ?? []),
  ];
  const unlessUnlimited = (amount) => (isUnlimited(books) ? null : write(amount(books)));
  return {
    account: books.id,
    plan: books.plan,
    allowance: unlessUnlimited(allowanceOf),
    balance: unlessUnlimited(balance),
    available: unlessUnlimited(available),
    held: write(held(books)),
    debt: write(debtOf(books)),
    used: write(usedThisPeriod(books)),
    period: { start: timeOf(start), end: timeOf(end) },
    pools: byName(POOLS, (pool) => ({
      available: write(leftIn(books.grants.filter((grant) => grant.pool === pool))),
      held: write(amountOf(heldParts(books).filter(({ grant }) => grant.pool === pool))),
      used: write(amountOf(spentParts.filter(({ grant }) => grant.pool === pool))),
    })),
    counters: byName(Object.keys(catalog.counters), (name) => ({
      used: countOf(books, catalog, name),
      limit: plan.limits[name] ?? null,
    })),
    caps: capFigures(books, plan.caps),
    overage: overageFigures(books, plan, catalog),
  };
}

function overageFigures(books, { overage }, { currency }) {
  const debts = overageDebts(books);
  const price = (debts[0] ?? overage)?.price;
  if (!price) return undefined;
  const amountDue = write(moneyFor(leftIn(debts), price, currency));
  return {
    used: write(leftIn(debts)),
    limit: overage ? overage.limit : '0',
    price,
    amountDue,
    currency,
  };
}

/** What each grant has available, in spending order, and what it has held, by its place. */
function grantFigures(books) {
  const placeOf = (grant) => books.grants.indexOf(grant);
  const parts = heldParts(books);
  const heldIn = (grant) => write(amountOf(parts.filter((part) => part.grant === grant)));
  return {
    available: inSpendingOrder(books.grants.filter(({ left }) => left > 0n)).map((grant) => [
      placeOf(grant),
      write(grant.left),
    ]),
    held: Object.fromEntries(parts.map(({ grant }) => [placeOf(grant), heldIn(grant)])),
  };
}
