import { isUnlimited, take } from './books';
import { read, write } from './numbers';
import { costOf, inForce, priceOf, versionFor } from './prices';
import { refuse } from './refusal';
import { checkLimits, payerOf, priced, spend } from './spending';
import { endHold } from './time';

const DAY = 86_400_000;

export function placeHold(books, versions, command) {
  if (command.ttlSeconds * 1000 > DAY) refuse('INVALID_REQUEST');
  const facts = priced(books, inForce(versions, books.now), command);
  const isOpenEnded = facts.price?.rates && !command.usage;
  const cost = facts.price && !isOpenEnded ? costOf(facts.price, command) : 0n;
  const amount = command.amount === undefined ? cost : read(command.amount);
  const needs = amount === 0n && facts.price?.rates ? 1n : amount;
  checkLimits(books, versions, { ...facts, isHold: true, needs });
  books.holds.push({
    ...facts,
    amount,
    usage: command.usage,
    operation: command.operation,
    dimensions: command.dimensions,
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

function capture(books, hold, facts) {
  hold.status = 'captured';
  const isFree = hold.isFree || isUnlimited(books);
  spend(books, { ...facts, member: hold.member ?? facts.member, isFree }, hold.parts);
}

export function captureHold(books, versions, command) {
  const hold = openHold(books, command.hold);
  const { quantity = hold.quantity, usage = hold.usage, member } = command;
  const namesWork = command.quantity !== undefined || command.usage !== undefined;
  if (namesWork && !hold.price) refuse('INVALID_REQUEST');

  const { operation = hold.operation } = command;
  const dimensions = {
    ...hold.dimensions,
    ...(operation === hold.operation && command.dimensions),
  };
  const work = { operation: hold.operation, dimensions };
  const price = hold.price && priceOf(versions[hold.version - 1], work, hold.payer);

  let amount = hold.amount;
  if (command.amount !== undefined) amount = read(command.amount);
  else if (namesWork) amount = costOf(price, { quantity, usage });
  else if (hold.price?.rates && !usage) refuse('INVALID_REQUEST');
  capture(books, hold, { member, quantity, amount, counter: hold.counter, version: hold.version });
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

  if (hold?.status === 'open' && hold.price) {
    captureHold(books, versions, { ...command, quantity: command.quantity ?? hold.quantity });
  } else {
    const version = versionFor(versions, command, payerOf(books), Date.parse(command.time));
    const facts = priced(books, version, command);
    const amount = costOf(facts.price, command);
    if (hold?.status === 'open') capture(books, hold, { ...facts, amount });
    else spend(books, { ...facts, amount });
  }
  return { status: 'charged', amount: write(books.charges.at(-1).amount) };
}
