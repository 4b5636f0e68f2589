import { countIn, isUnlimited, periodOf, take } from './books';
import { DAY } from './calendar';
import { circumstancesOf } from './late';
import { least, read, write } from './numbers';
import { costOf, costsNothing, inForce, priceOf, versionFor } from './prices';
import { refuse } from './refusal';
import { checkLimits, heldCount, payerOf, priced, roomsOf, spend } from './spending';
import { catalogOf, endHold } from './time';

export function placeHold(books, versions, command) {
  if (command.ttlSeconds * 1000 > DAY) refuse('INVALID_REQUEST');
  const { price, facts } = priced(inForce(versions, books.now), command, payerOf(books));
  const count = countIn(books, periodOf(books), facts.counter) + heldCount(books, facts.counter);
  const isKnown = price && (!price.rates || command.usage);
  let amount = isKnown ? costOf(price, command, count) : 0n;

  const mayCost = price && !costsNothing(price);
  if (command.amount !== undefined) {
    amount = read(command.amount);
  } else if (command.reserve !== undefined && mayCost) {
    const rooms = roomsOf(books, versions, command.member).map(({ room }) => room);
    const affordable = rooms.reduce(least, read(command.reserve));
    if (affordable > amount) amount = affordable;
  }
  const needs = amount === 0n && mayCost && price.rates ? 1n : amount;
  checkLimits(books, versions, { ...facts, isHold: true, needs });
  books.holds.push({
    ...facts,
    amount,
    request: JSON.stringify(command),
    payer: payerOf(books),
    status: 'open',
    isFree: isUnlimited(books),
    parts: isUnlimited(books) ? [] : take(books.grants, amount),
    madeAt: books.now,
    expiresAt: books.now + command.ttlSeconds * 1000,
  });
}

function openHold(books, index: number) {
  const hold = books.holds[index] ?? refuse('NOT_FOUND');
  return hold.status === 'open' ? hold : refuse('HOLD_CLOSED');
}

function capture(books, versions, hold, facts, when) {
  hold.status = 'captured';
  const isFree = hold.isFree || isUnlimited(books) || when.isUnlimited;
  const member = hold.member ?? facts.member;
  spend(books, versions, { ...facts, member, isFree }, { reserved: hold.parts, when });
}

export function captureHold(books, versions, command, when = circumstancesOf(books, {})) {
  const hold = openHold(books, command.hold);
  const request = JSON.parse(hold.request);
  const { quantity = hold.quantity, usage = request.usage, member } = command;
  const namesWork = ['quantity', 'usage', 'dimensions', 'operation'].some(
    (name) => name in command,
  );
  if (namesWork && !request.operation) refuse('INVALID_REQUEST');

  let amount = command.amount === undefined ? hold.amount : read(command.amount);
  let pricedWork;
  if (request.operation) {
    const isOtherWork = command.operation && command.operation !== request.operation;
    const dimensions = { ...request.dimensions, ...(isOtherWork ? {} : command.dimensions) };
    const work = { operation: request.operation, quantity, usage, dimensions };
    const price = priceOf(versions[hold.version - 1], work, hold.payer);
    if (command.amount === undefined) {
      const cost = costOf(price, work, countIn(books, when.period, hold.counter));
      if (namesWork || price.tiers || request.reserve !== undefined) amount = cost;
      if (amount === cost) pricedWork = work;
    }
  }
  const facts = { member, quantity, amount, counter: hold.counter, version: hold.version };
  capture(books, versions, hold, { ...facts, work: pricedWork, payer: hold.payer }, when);
}

export function releaseHold(books, _versions, command) {
  const { status } = books.holds[command.hold] ?? {};
  if (status === 'released' || status === 'expired') return;
  endHold(books, openHold(books, command.hold), 'released');
}

export function extendHold(books, _versions, command) {
  const hold = openHold(books, command.hold);
  hold.expiresAt = books.now + command.ttlSeconds * 1000;
  if (hold.expiresAt > hold.madeAt + DAY) refuse('INVALID_REQUEST');
}

export function recordUsage(books, versions, command) {
  const hold = books.holds[command.hold];
  if (command.hold !== undefined && !hold) refuse('NOT_FOUND');
  if (hold?.status === 'captured') return { status: 'duplicate' };

  const time = Date.parse(command.time);
  const when = circumstancesOf(books, catalogOf(books, versions), time);
  if (hold?.status === 'open' && hold.version) {
    captureHold(books, versions, command, when);
  } else {
    const payer = payerOf(books, when.plan);
    const { price, facts } = priced(versionFor(versions, command, payer, time), command, payer);
    const amount = costOf(price, command, countIn(books, when.period, facts.counter));
    if (hold?.status === 'open') capture(books, versions, hold, { ...facts, amount }, when);
    else spend(books, versions, { ...facts, amount }, { when });
  }
  return { status: 'charged', amount: write(books.charges.at(-1).amount) };
}
