import { openNew } from './accounts';
import {
  amountOf,
  balance,
  debtOf,
  empty,
  endStretch,
  give,
  isUnlimited,
  netOf,
  newGrant,
  openHolds,
  periodOf,
  post,
  take,
} from './books';
import { readAnchor } from './calendar';
import { allowanceOf } from './crossings';
import { read, total, write } from './numbers';
import { planOnOffer } from './plans';
import { costOf, versionFor } from './prices';
import { refuse } from './refusal';
import { payerOf, priced } from './spending';
import { catalogOf, startPeriod, takeCalendar } from './time';

export function importAccount(books, versions, command) {
  const [used, topUp, bonus, debt] = ['used', 'topUp', 'bonus', 'debt'].map((name) =>
    read(command[name] ?? '0'),
  );
  if (books.plan) startAgain(books, versions, command);
  else openNew(books, versions, command);
  books.awaitsAdoption = false;

  if (!isUnlimited(books) && used > allowanceOf(books)) refuse('INVALID_REQUEST');
  const allowance = books.grants.filter(({ pool }) => pool === 'recurring');
  periodOf(books).imported = { amount: used, parts: take(allowance, used) };
  if (used > 0n && !isUnlimited(books)) post(books, 'clawback', used);
  give(books, 'topUp', topUp);
  give(books, 'bonus', bonus);
  if (debt > 0n) {
    post(books, 'clawback', debt);
    books.debts.push({ left: debt - amountOf(take(books.grants, debt)) });
  }
  return { balance: isUnlimited(books) ? null : write(balance(books)) };
}

function startAgain(books, versions, { plan: named, timeZone: zone = 'UTC', periodAnchor }) {
  const isInUse = netOf(books.charges) + debtOf(books) > 0n || openHolds(books).length > 0;
  if (!books.awaitsAdoption || books.isClosed || books.scheduledPlan || isInUse)
    refuse('ACCOUNT_EXISTS');
  const plan = planOnOffer(
    books,
    versions,
    named ?? catalogOf(books, versions).defaultPlan ?? books.plan,
  );

  const old = periodOf(books);
  const ending = books.grants.filter((grant) => grant.allowanceOf === old);
  old.end = books.now;
  for (const grant of ending) grant.endsAt = Math.min(grant.endsAt, books.now);
  const unused = total(ending.map(empty));
  if (unused > 0n) post(books, 'expiry', unused);
  const boundary = endStretch(books, [...ending, old.rollover ?? []].flat());

  books.plan = plan.key;
  const anchor = periodAnchor && readAnchor(periodAnchor, zone);
  const allowance = startPeriod(books, versions, takeCalendar(books, plan, { zone, anchor }));
  periodOf(books).rollover = newGrant(books, 'rollover', 0n);
  Object.assign(boundary, { rollover: periodOf(books).rollover, room: read(plan.rolloverCap) });
  give(books, 'recurring', allowance);
}

/** It is listed with the charges, as one of nothing that no period has. */
export function recordHistory(books, versions, command) {
  const payer = payerOf(books);
  const version = versionFor(versions, command, payer, Date.parse(command.time));
  const { price, facts } = priced(version, command, payer);
  const cost = costOf(price, command, 0);
  books.charges.push({
    ...{ work: facts.work, payer, version: facts.version, cost, left: cost },
    ...{ isHistory: true, isFree: true, amount: 0n, refunded: 0n, parts: [], debt: 0n },
  });
  post(books, 'charge', cost, { isFree: true, version: facts.version });
  return { status: 'charged', amount: write(cost) };
}
