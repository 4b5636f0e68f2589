import {
  addGrant,
  amountOf,
  debtOf,
  lowerDebt,
  empty,
  give,
  hasEnded,
  payDebt,
  periodOf,
  post,
  take,
} from './books';
import { least, read, write } from './numbers';
import { refuse } from './refusal';

export function grant(books, _versions, { pool, amount, expiresAt, priority }) {
  const terms = { givenIn: periodOf(books) };
  if (priority !== undefined) terms.priority = priority;
  if (expiresAt !== undefined) terms.endsAt = Date.parse(expiresAt);
  if (terms.endsAt <= books.now) refuse('INVALID_REQUEST');
  post(books, 'grant', read(amount));
  addGrant(books, pool, read(amount), terms);
}

export function revokeGrant(books, _versions, command) {
  const found = books.grants[command.grant] ?? refuse('NOT_FOUND');
  if (hasEnded(books, found)) return;
  post(books, 'revocation', empty(found));
  found.isRevoked = true;
}

/** Undoes part of a charge or a take-back: its debt first, then its draws, the last one first. */
function undo(books, taking, amount: bigint) {
  const ofDebt = least(amount, taking.debt);
  const stillOwed = least(ofDebt, debtOf(books));
  taking.debt -= ofDebt;
  lowerDebt(books, stillOwed, taking.isOverage);
  if (ofDebt > stillOwed) addGrant(books, 'bonus', ofDebt - stillOwed);

  let [rest, homeless] = [amount - ofDebt, 0n];
  for (const part of taking.parts.toReversed()) {
    const back = least(rest, part.amount);
    part.amount -= back;
    rest -= back;
    if (hasEnded(books, part.grant)) homeless += back;
    else part.grant.left += back;
  }
  if (homeless > 0n) addGrant(books, 'bonus', homeless, { endsAt: periodOf(books).end });
}

/** A closed account's period may be over, and then a bonus until its end expires at once. */
function expireEnded(books) {
  const ended = books.grants.find((each) => each.left > 0n && hasEnded(books, each));
  if (ended) post(books, 'expiry', empty(ended));
}

export function refund(books, _versions, command) {
  const charge = books.charges[command.charge] ?? refuse('NOT_FOUND');
  const rest = charge.amount - charge.refunded;
  const amount = command.amount === undefined ? rest : read(command.amount);
  if (amount > rest || charge.isUndone) refuse('REFUND_EXCEEDS_CHARGE');
  if (amount === 0n && rest > 0n) refuse('INVALID_REQUEST');
  charge.refunded += amount;
  charge.isUndone = amount === rest;
  if (!charge.isFree) undo(books, charge, amount);
  post(books, 'refund', amount, { isFree: charge.isFree, version: charge.version });
  expireEnded(books);
}

export function settlePurchase(books, _versions, command) {
  let purchase = books.purchases.find(({ id }) => id === command.purchase);
  if (!purchase) {
    purchase = { id: command.purchase, revision: -1, takenBack: 0n, parts: [], debt: 0n };
    books.purchases.push(purchase);
    give(books, 'topUp', read(command.credits), { purchase });
    give(books, 'bonus', read(command.bonus), { purchase });
    payDebt(books);
  }
  if (command.revision <= purchase.revision) return { takenBack: write(purchase.takenBack) };
  const change = read(command.takenBack) - purchase.takenBack;
  Object.assign(purchase, { revision: command.revision, takenBack: read(command.takenBack) });

  if (change > 0n) {
    const own = books.grants.filter((each) => each.purchase === purchase);
    const parts = take(own, change);
    parts.push(...take(books.grants, change - amountOf(parts)));
    purchase.parts.push(...parts);
    purchase.debt += change - amountOf(parts);
    books.debts.push({ left: change - amountOf(parts) });
    post(books, 'clawback', change);
  } else if (change < 0n) {
    undo(books, purchase, -change);
    post(books, 'grant', -change);
    expireEnded(books);
  }
  return { takenBack: command.takenBack };
}
