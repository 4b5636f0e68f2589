import {
  amountOf,
  balance,
  countIn,
  isUnlimited,
  liveParts,
  periodOf,
  usedThisPeriod,
} from './books';
import { read, total } from './numbers';
import { inForce } from './prices';

export function allowanceOf(books): bigint {
  const { planCredits, addons } = periodOf(books);
  return planCredits + total(Object.values(addons));
}

export function countOf(books, catalog, name: string): number {
  return countIn(
    books,
    catalog.counters[name].per === 'period' ? periodOf(books) : undefined,
    name,
  );
}

export const standingOf = (books) => ({
  balance: balance(books),
  charges: books.charges.length,
  used: periodOf(books) && usedThisPeriod(books),
});

/** Only a fall crosses 0 or the low balance, and only a spend that counts toward a limit approaches it. */
export function noteCrossings(books, versions, before) {
  if (books.isClosed) return;
  const { catalog } = inForce(versions, books.now);
  const plan = catalog.plans.find(({ key }) => key === books.plan);

  if (!isUnlimited(books) && before.balance > 0n && balance(books) <= 0n) {
    books.postings.at(-1).exhausts = true;
  }
  const threshold = books.settings.lowBalance ?? plan.lowBalance;
  if (threshold !== undefined && !isUnlimited(books)) {
    const hasFallen = before.balance >= read(threshold) && balance(books) < read(threshold);
    if (hasFallen) books.announced.push(`below ${threshold}`);
  }

  const warn = (name: string, used: bigint, limit: bigint) => {
    const { warned } = periodOf(books);
    if (used * 100n < limit * 80n || warned.includes(name)) return;
    warned.push(name);
    books.announced.push(`near ${name}`);
  };
  const isRaised = before.isCorrection && usedThisPeriod(books) > before.used;
  if (isRaised && !isUnlimited(books) && allowanceOf(books) > 0n) {
    warn('credits', usedThisPeriod(books), allowanceOf(books));
  }
  for (const charge of books.charges.slice(before.charges)) {
    const { counter } = charge;
    const isOfThisPeriod = charge.belongsTo === periodOf(books);
    const used = isOfThisPeriod ? charge.amount : amountOf(liveParts(charge)) + charge.debt;
    if (used > 0n && !isUnlimited(books) && allowanceOf(books) > 0n) {
      warn('credits', usedThisPeriod(books), allowanceOf(books));
    }
    if (
      counter in plan.limits &&
      (isOfThisPeriod || catalog.counters[counter].per === 'lifetime')
    ) {
      warn(counter, BigInt(countOf(books, catalog, counter)), BigInt(plan.limits[counter]));
    }
  }
}
