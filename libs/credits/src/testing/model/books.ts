import { least, total } from './numbers';

const PRIORITY = { recurring: 10, rollover: 20, bonus: 30, topUp: 40 };
const ADDS = ['grant', 'refund', 'overage'];

/** One account's lists. Nothing is ever dropped from them, and every figure is summed anew. */
export function emptyBooks(id: string) {
  const things = { periods: [], grants: [], holds: [], charges: [], purchases: [] };
  const settings = { settings: {}, addons: {}, memberLimits: new Map() };
  const history = {
    postings: [],
    debts: [],
    lapses: [],
    formerPlans: [],
    announced: [],
    summaries: [],
    receipts: [],
  };
  return { id, now: 0, ...things, ...settings, ...history };
}

export const periodOf = (books) => books.periods.at(-1);
export const isUnlimited = (books) => periodOf(books).planCredits === null;
export const hasEnded = (books, grant) => grant.isRevoked || grant.endsAt <= books.now;
export const openHolds = (books) => books.holds.filter(({ status }) => status === 'open');
export const amountOf = (list) => total(list.map(({ amount }) => amount));
export const leftIn = (grants) => total(grants.map(({ left }) => left));
export const available = (books) => leftIn(books.grants);
export const held = (books) => amountOf(openHolds(books).flatMap(({ parts }) => parts));
export const zoneOf = (books) => (books.nextCalendar ?? books.calendar).zone;
export const debtOf = (books) => leftIn(books.debts);
export const overageDebts = (books) => books.debts.filter(({ left, price }) => left > 0n && price);
export const paidThisPeriod = (books) =>
  books.charges.filter(({ paidIn }) => paidIn === periodOf(books));
export const liveParts = ({ parts }) => parts.filter(({ isOfThePast }) => !isOfThePast);
export const netOf = (charges) => total(charges.map(({ amount, refunded }) => amount - refunded));

/** Of usage that belongs to the period before, only what live grants or debt paid. */
export function usedThisPeriod(books): bigint {
  const used = (charge) =>
    charge.belongsTo === charge.paidIn
      ? netOf([charge])
      : amountOf(liveParts(charge)) + charge.debt;
  return total(paidThisPeriod(books).map(used));
}

/** A counter in a period, or with none in all of them. */
export function countIn(books, period, name: string): number {
  return books.charges
    .filter(
      ({ counter, isUndone, belongsTo }) =>
        counter === name && !isUndone && belongsTo === (period ?? belongsTo),
    )
    .reduce((count, { quantity }) => count + quantity, 0);
}

/** From the postings alone, so that it checks the grants rather than repeats them. */
export function balance(books): bigint {
  const counted = books.postings.filter(({ isFree }) => !isFree);
  return total(counted.map(({ type, amount }) => (ADDS.includes(type) ? amount : -amount)));
}

export function post(books, type: string, amount: bigint, more = {}) {
  books.postings.push({ type, amount, at: books.now, ...more });
}

export function addGrant(books, pool: string, amount: bigint, terms = {}) {
  const allowanceOf = pool === 'recurring' || pool === 'rollover' ? periodOf(books) : undefined;
  const usual = { priority: PRIORITY[pool], endsAt: allowanceOf?.end ?? Infinity };
  books.grants.push({ pool, amount, left: amount, allowanceOf, ...usual, ...terms });
}

export function give(books, pool: string, amount: bigint, terms = {}) {
  if (amount === 0n) return;
  post(books, 'grant', amount);
  addGrant(books, pool, amount, { ...terms, givenIn: periodOf(books) });
}

/** The sort is stable, so the oldest of equals stays first. */
export function inSpendingOrder(grants) {
  const sooner = (a, b) => (a.endsAt === b.endsAt ? 0 : a.endsAt - b.endsAt);
  return grants.toSorted((a, b) => a.priority - b.priority || sooner(a, b));
}

/** Takes as much of the amount as the grants have. */
export function take(grants, amount: bigint) {
  const parts = [];
  for (const grant of inSpendingOrder(grants.filter(({ left }) => left > 0n))) {
    const part = least(grant.left, amount - amountOf(parts));
    grant.left -= part;
    if (part > 0n) parts.push({ grant, amount: part });
  }
  return parts;
}

export function payDebt(books) {
  lowerDebt(books, amountOf(take(books.grants, debtOf(books))));
}

/** Overage goes last, unless told. */
export function lowerDebt(books, amount: bigint, isOverageFirst = false) {
  const isFirst = ({ price }) => Boolean(price) === isOverageFirst;
  for (const debt of [...books.debts.filter(isFirst), ...books.debts]) {
    const part = least(debt.left, amount);
    debt.left -= part;
    amount -= part;
  }
}

/** Returns held credits. Those whose grant has ended expire. */
export function putBack(books, parts) {
  for (const { grant, amount } of parts) {
    if (!hasEnded(books, grant)) grant.left += amount;
    else if (!grant.isRevoked) books.lapses.push({ period: grant.allowanceOf, amount });
  }
  const lost = amountOf(parts.filter(({ grant }) => hasEnded(books, grant)));
  if (lost > 0n) post(books, 'expiry', lost);
}

export function empty(grant): bigint {
  const rest = grant.left;
  grant.left = 0n;
  return rest;
}
