import { least, total } from './numbers';

const PRIORITY = { recurring: 10, rollover: 20, bonus: 30, topUp: 40 };
const ADDS = ['grant', 'refund', 'overage'];

/** One account's lists. Nothing is ever dropped from them, and every figure is summed anew. */
export function emptyBooks(id: string) {
  const things = { periods: [], grants: [], holds: [], charges: [], purchases: [] };
  const settings = { settings: {}, addons: {}, memberLimits: new Map() };
  const history = {
    postings: [],
    stretches: [{ payments: [], billed: 0n }],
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
  return total(paidThisPeriod(books).map(used)) + (periodOf(books).imported?.amount ?? 0n);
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

/** Ends the stretch in which one set of grants was live, and with it those that are given. */
export function endStretch(books, ending = []) {
  const stretch = books.stretches.at(-1);
  stretch.debt = debtOf(books);
  for (const grant of ending) grant.lastStretch ??= stretch;
  books.stretches.push({ payments: [], billed: 0n });
  return stretch;
}

/** Every grant, with the rollover that this period could have had. */
export const possibleGrants = (books) => [...books.grants, periodOf(books)?.rollover ?? []].flat();

export function notePayments(books, parts) {
  for (const { grant, amount } of parts) {
    if (!hasEnded(books, grant)) books.stretches.at(-1).payments.push({ grant, amount });
  }
}

export function addGrant(books, pool: string, amount: bigint, terms = {}) {
  endStretch(books);
  books.grants.push(newGrant(books, pool, amount, terms));
  return books.grants.at(-1);
}

/** Its `rank` stays as it is, though a cut or a closing may bring its end forward. */
export function newGrant(books, pool: string, amount: bigint, terms = {}) {
  const allowanceOf = pool === 'recurring' || pool === 'rollover' ? periodOf(books) : undefined;
  const usual = { priority: PRIORITY[pool], endsAt: allowanceOf?.end ?? Infinity };
  const grant = { pool, amount, left: amount, allowanceOf, ...usual, ...terms };
  return { ...grant, rank: [grant.priority, Math.min(grant.endsAt, 1e15), books.grants.length] };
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
  const parts = take(books.grants, debtOf(books));
  notePayments(books, parts);
  lowerDebt(books, amountOf(parts));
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
