import {
  amountOf,
  available,
  countIn,
  debtOf,
  hasEnded,
  isUnlimited,
  netOf,
  notePayments,
  openHolds,
  overageDebts,
  periodOf,
  post,
  putBack,
  take,
  zoneOf,
} from './books';
import { capRooms } from './caps';
import { countOf } from './crossings';
import { circumstancesOf, revive } from './late';
import { least, read, total, write } from './numbers';
import { costOf, inForce, priceOf } from './prices';
import { refuse } from './refusal';
import { catalogOf, planOf } from './time';

export const payerOf = (books, plan = books.plan) => ({
  plan,
  account: books.id,
  multiplier: books.settings.multiplier,
});

export const limitOf = (books, member) =>
  books.memberLimits.get(member) ?? books.settings.memberLimit ?? null;

export const usedBy = (books, member) =>
  netOf(
    books.charges.filter((each) => each.member === member && each.belongsTo === periodOf(books)),
  );

export const heldCount = (books, counter) =>
  openHolds(books).reduce(
    (count, hold) => count + (hold.counter === counter ? hold.quantity : 0),
    0,
  );

/** Every bound on what may be spent now, with what it has left, in the order of refusals. */
export function roomsOf(books, versions, member?: string) {
  const plan = planOf(books, versions);
  const holds = openHolds(books);
  const rooms = [];
  if (member !== undefined && limitOf(books, member) !== null) {
    const taken = usedBy(books, member) + amountOf(holds.filter((hold) => hold.member === member));
    rooms.push({ code: 'MEMBER_LIMIT_REACHED', room: read(limitOf(books, member)) - taken });
  }
  const caps = capRooms(books, plan, member).map((cap) => ({ code: 'CAP_REACHED', ...cap }));
  rooms.push(
    ...caps.sort((a, b) => Date.parse(b.details.resetsAt) - Date.parse(a.details.resetsAt)),
  );

  if (!isUnlimited(books) && plan.overage?.limit !== null) {
    const limit = read(plan.overage?.limit ?? '0');
    const uncovered = total(
      holds.map((hold) => (hold.isFree ? 0n : hold.amount - amountOf(hold.parts))),
    );
    const room = available(books) + limit - least(debtOf(books), limit) - uncovered;
    rooms.push({ code: 'INSUFFICIENT_CREDITS', room });
  }
  return rooms;
}

/** `needs` is the least that must be there: the cost, or a millionth where that is not known. */
export function checkLimits(books, versions, { isHold, counter, quantity, member, needs }) {
  const plan = planOf(books, versions);
  if (books.settings.suspended) refuse('ACCOUNT_SUSPENDED');
  if (isHold && openHolds(books).length >= (plan.concurrency ?? Infinity))
    refuse('CONCURRENCY_LIMIT_REACHED');
  if (counter in plan.limits) {
    const count = countOf(books, catalogOf(books, versions), counter) + heldCount(books, counter);
    if (count + quantity > plan.limits[counter]) refuse('TIER_LIMIT_REACHED');
  }
  if (needs === 0n) return;
  const reached = roomsOf(books, versions, member).find(({ room }) => needs > room);
  if (reached) refuse(reached.code, reached.details);
}

/** `reserved` are the parts of its hold, and `when` says where it counts. */
export function spend(
  books,
  versions,
  facts,
  { reserved = [], when = circumstancesOf(books, {}) } = {},
) {
  const { amount, isFree = when.isUnlimited } = facts;
  const parts = [];
  const unpaid = () => (isFree ? 0n : amount - amountOf(parts));
  for (const part of reserved) {
    const used = least(part.amount, unpaid());
    if (used > 0n) parts.push({ grant: part.grant, amount: used });
    part.amount -= used;
  }
  if (when.period !== periodOf(books)) {
    parts.push(...revive(books, when.period, unpaid()));
    parts.push(
      ...take(
        books.grants.filter(({ pool }) => pool === 'rollover'),
        unpaid(),
      ),
    );
    for (const part of parts) part.isOfThePast = hasEnded(books, part.grant);
  }
  parts.push(...take(books.grants, unpaid()));

  for (const part of parts) part.hadEnded = hasEnded(books, part.grant);
  notePayments(books, parts);

  const { caps = [], memberCaps = [] } = planOf(books, versions);
  const debt = unpaid();
  const isOverage = owe(books, versions, debt);

  books.charges.push({
    ...facts,
    ...{ isFree, parts, debt, isOverage, refunded: 0n },
    ...{ cost: amount, left: amount, stretch: books.stretches.at(-1) },
    ...{ at: books.now, paidIn: periodOf(books), time: when.time, belongsTo: when.period },
    zone: zoneOf(books),
    capPers: caps.map(({ per }) => per),
    memberCapPers: memberCaps.map(({ per }) => per),
  });
  post(books, 'charge', amount, { isFree, version: facts.version });
  putBack(books, reserved);
}

/** Returns whether the debt is overage. */
export function owe(books, versions, debt: bigint): boolean {
  const overage = books.isClosed ? undefined : planOf(books, versions).overage;
  const price = overage && (overageDebts(books)[0] ?? overage).price;
  if (debt > 0n) books.debts.push({ left: debt, price });
  return debt > 0n && Boolean(overage);
}

/** The price of a command's work, and what a charge or a hold keeps of it. */
export function priced(version, command, payer) {
  const { member, quantity = 1 } = command;
  const price = command.operation ? priceOf(version, command, payer) : undefined;
  const { operation, usage, dimensions } = command;
  const work = price && { operation, quantity, usage, dimensions };
  return {
    price,
    facts: {
      work,
      payer,
      member,
      quantity,
      counter: price?.counter,
      version: price && version.version,
    },
  };
}

export function charge(books, versions, command) {
  const { price, facts } = priced(inForce(versions, books.now), command, payerOf(books));
  const count = countIn(books, periodOf(books), facts.counter);
  const amount = price ? costOf(price, command, count) : read(command.amount);
  checkLimits(books, versions, { ...facts, isHold: false, needs: amount });
  spend(books, versions, { ...facts, amount });
}

export function quote(books, versions, command) {
  const at = command.at ? Date.parse(command.at) : books.now;
  const version = inForce(versions, at);
  const price = priceOf(version, command, payerOf(books));
  const count = at < periodOf(books).end ? countIn(books, periodOf(books), price.counter) : 0;
  const cost = costOf(price, command, count);
  const fits = cost === 0n || roomsOf(books, versions).every(({ room }) => cost <= room);
  return {
    cost: write(cost),
    catalogVersion: version.version,
    affordable: fits && !books.isClosed,
  };
}
