import {
  addGrant,
  amountOf,
  balance,
  debtOf,
  hasEnded,
  lowerDebt,
  notePayments,
  payDebt,
  post,
  take,
} from './books';
import { noteReturn, takeOff, unpay } from './giving';
import { least, total, write } from './numbers';
import { costOf, inForce, priceOf } from './prices';
import { refuse, Refused } from './refusal';
import { owe } from './spending';

const byRank = (a, b) => a.rank.map((each, place) => each - b.rank[place]).find(Boolean) ?? 0;
const sumFor = (list, grant) => amountOf(list.filter((each) => each.grant === grant));
const grantsIn = (list) => [...new Set(list.map(({ grant }) => grant))].sort(byRank);

export function correct(books, versions, { correction, charges: places }) {
  const charges = places.map((place) => books.charges[place] ?? refuse('NOT_FOUND'));
  const skipped = { plain: 0, tiered: 0, unpriced: 0 };
  const changes = [];
  for (const charge of charges.filter(({ isGone }) => !isGone)) {
    const cost = correction === 'void' ? 0n : rightCost(books, versions, charge);
    if (cost in skipped) {
      skipped[cost]++;
      continue;
    }
    const { left: kept = 1n, cost: of = 1n } = charge.share ?? {};
    const by = (cost * kept + of - 1n) / of - charge.left;
    if (by !== 0n || correction === 'void') changes.push({ charge, cost, by });
  }

  const before = balance(books);
  for (const { charge, cost } of changes) {
    charge.cost = cost;
    charge.pieces ??= piecesOf(charge, charge.parts, charge.debt);
  }
  const lowered = changes.filter(({ by }) => by <= 0n);
  const expired = total(lowered.map((each) => lower(books, each, correction === 'void')));
  if (expired > 0n) post(books, 'expiry', expired);
  payDebt(books);
  for (const change of changes.filter(({ by }) => by > 0n)) raise(books, versions, change);
  const credits = write(balance(books) - before);
  return { charges: changes.length, credits, expired: write(expired), skipped };
}

function rightCost(books, versions, { work, payer, version }) {
  if (!work) return 'plain';
  try {
    if (priceOf(versions[version - 1], work, payer).tiers) return 'tiered';
    const price = priceOf(inForce(versions, books.now), work, payer);
    return price.tiers ? 'tiered' : costOf(price, work, 0);
  } catch (error) {
    if (error instanceof Refused) return 'unpriced';
    throw error;
  }
}

/** What grants paid that had ended by then, and the rest with the stretch in which it was paid. */
function piecesOf({ stretch, isOverage }, parts, debt: bigint) {
  const ofEnded = parts
    .filter(({ hadEnded }) => hadEnded)
    .map(({ grant, amount }) => ({ grant, amount }));
  return [...ofEnded, { stretch, isOverage, amount: amountOf(parts) + debt - amountOf(ofEnded) }];
}

/** Returns how much of it would have expired. */
function lower(books, { charge, by }, isWhole: boolean): bigint {
  noteReturn(charge, -by, isWhole);
  post(books, 'refund', -by, { isFree: charge.isFree, version: charge.version });
  if (charge.isFree) return 0n;
  unpay(charge, -by);

  const pieces = takeOff(charge.pieces, -by);
  const found = {
    spare: [],
    lost: pieces.filter(({ grant }) => grant),
    bonus: 0n,
    debt: debtOf(books),
  };
  for (const piece of pieces.filter(({ stretch }) => stretch)) payAgain(books, piece, found);

  for (const { grant, amount } of found.spare) {
    if (!books.grants.includes(grant)) books.grants.push(grant);
    grant.left += amount;
  }
  lowerDebt(
    books,
    debtOf(books) - found.debt,
    [charge, ...pieces].some((each) => each.isOverage),
  );
  if (found.bonus > 0n) {
    if (!books.amends || hasEnded(books, books.amends)) books.amends = addGrant(books, 'bonus', 0n);
    books.amends.left += found.bonus;
  }
  for (const { grant, amount } of found.lost.filter(({ grant }) => !grant.isRevoked)) {
    // What a closing would have ended is gone for good. Only what a boundary ended pays for late usage.
    const period = grant.revives ?? grant.allowanceOf;
    if (grant.endsAt === period?.end) books.lapses.push({ period, amount });
  }
  charge.lost = (charge.lost ?? 0n) + amountOf(found.lost);
  return amountOf(found.lost);
}

/** Pays each stretch since the piece's again, from the top, with what it had and what the last left over. */
function payAgain(books, { stretch: first, amount, isOverage }, found) {
  books.stretches.at(-1).debt = found.debt;
  let [less, spare] = [amount, []];
  for (const stretch of books.stretches.slice(books.stretches.indexOf(first))) {
    const { payments, debt, billed } = stretch;
    const funds = [...payments, ...spare];
    const owed = amountOf(payments) + debt + billed;
    let due = owed - least(owed, less);
    found.bonus += less - least(owed, less);

    [stretch.payments, spare] = [[], []];
    for (const grant of grantsIn(funds)) {
      const paid = least(due, sumFor(funds, grant));
      stretch.payments.push({ grant, amount: paid });
      if (paid < sumFor(funds, grant)) spare.push({ grant, amount: sumFor(funds, grant) - paid });
      due -= paid;
    }
    stretch.debt = isOverage ? least(due, debt) : due - least(due, billed);
    stretch.billed = due - stretch.debt;
    found.bonus += billed - stretch.billed;
    less = debt - stretch.debt;

    for (const each of spare.filter(({ grant }) => grant.lastStretch === stretch)) {
      const kept = least(each.amount, stretch.room ?? 0n);
      spare.splice(spare.indexOf(each), 1);
      found.lost.push({ grant: each.grant, amount: each.amount - kept });
      if (kept === 0n) continue;
      stretch.room -= kept;
      spare.push({ grant: stretch.rollover, amount: kept });
    }
  }
  found.debt = books.stretches.at(-1).debt;
  found.spare.push(...spare);
}

function raise(books, versions, { charge, by }) {
  noteReturn(charge, -by, false);
  if (charge.isFree) return post(books, 'charge', by, { isFree: true });

  const isLate = charge.belongsTo !== charge.paidIn;
  const regained = least(by, charge.lost ?? 0n);
  const parts = [];
  if (regained > 0n) {
    charge.lost -= regained;
    post(books, 'grant', regained);
    const grant = addGrant(books, 'bonus', regained, { left: 0n, endsAt: books.now });
    parts.push({ grant, amount: regained, hadEnded: true, isOfThePast: isLate });
  }
  parts.push(...take(books.grants, by - regained));
  notePayments(books, parts);
  const debt = by - amountOf(parts);
  const isOverage = owe(books, versions, debt);
  charge.pieces.push(...piecesOf({ stretch: books.stretches.at(-1), isOverage }, parts, debt));
  charge.parts.push(...parts);
  charge.debt += debt;
  post(books, 'charge', by);
}
