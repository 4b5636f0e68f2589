import {
  addGrant,
  amountOf,
  debtOf,
  empty,
  endStretch,
  give,
  hasEnded,
  lowerDebt,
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
  endStretch(books, [found]);
}

/** Takes an amount off the end of a list of amounts, and returns what came off, the last first. */
export function takeOff(list, amount: bigint) {
  const off = [];
  for (const each of list.toReversed()) {
    const share = least(amount - amountOf(off), each.amount);
    each.amount -= share;
    if (share > 0n) off.push({ ...each, amount: share });
  }
  return off;
}

/** Takes an amount off a charge or a take-back: its debt first, then its draws, the last one first. */
export function unpay(taking, amount: bigint) {
  const ofDebt = least(amount, taking.debt);
  taking.debt -= ofDebt;
  return { ofDebt, parts: takeOff(taking.parts, amount - ofDebt) };
}

function undo(books, taking, amount: bigint, isOverage = false) {
  const { ofDebt, parts } = unpay(taking, amount);
  const stillOwed = least(ofDebt, debtOf(books));
  if (ofDebt > stillOwed) addGrant(books, 'bonus', ofDebt - stillOwed);

  const homeless = amountOf(parts.filter(({ grant }) => hasEnded(books, grant)));
  for (const part of parts) if (!hasEnded(books, part.grant)) part.grant.left += part.amount;
  if (homeless > 0n) addGrant(books, 'bonus', homeless, { endsAt: periodOf(books).end });
  lowerDebt(books, stillOwed, isOverage);
  return parts;
}

/** Notes that a charge has less left. Once a free one is corrected, only the reports follow it. */
export function noteReturn(charge, amount: bigint, isWhole: boolean) {
  charge.left -= amount;
  charge.isGone = isWhole;
  if (charge.isHistory || (charge.isFree && charge.pieces)) return;
  charge.refunded += amount;
  charge.isUndone = isWhole;
}

/** A closed account's period may be over, and then a bonus until its end expires at once. */
function expireEnded(books) {
  const ended = books.grants.find((each) => each.left > 0n && hasEnded(books, each));
  if (ended) post(books, 'expiry', empty(ended));
}

export function refund(books, _versions, command) {
  const charge = books.charges[command.charge] ?? refuse('NOT_FOUND');
  const rest = charge.left;
  const amount = command.amount === undefined ? rest : read(command.amount);
  if (amount > rest || charge.isGone) refuse('REFUND_EXCEEDS_CHARGE');
  if (amount === 0n && rest > 0n) refuse('INVALID_REQUEST');
  noteReturn(charge, amount, amount === rest);
  charge.share = { left: charge.left, cost: charge.cost };
  if (!charge.isFree) {
    const pieces = charge.pieces ? takeOff(charge.pieces, amount) : [charge];
    const isOverage = [charge, ...pieces].some((each) => each.isOverage);
    const payments = pieces.toReversed().flatMap(({ stretch }) => stretch?.payments ?? []);
    for (const part of undo(books, charge, amount, isOverage)) {
      takeOff(
        payments.filter(({ grant }) => grant === part.grant),
        part.amount,
      );
    }
  }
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
