// A deliberately naive reading of the rules, for the simulation to compare with. It imports nothing
// from outside this folder. A command names a grant, hold or charge by its place in the lists.
import { isDeepStrictEqual } from 'node:util';
import { balance, emptyBooks, payDebt } from './books';
import { noteCrossings, standingOf } from './crossings';
import { grant, refund, revokeGrant, settlePurchase } from './giving';
import { captureHold, extendHold, placeHold, recordUsage, releaseHold } from './holds';
import { MAX_UNITS } from './numbers';
import { adoptAccount, changePlan, openAccount, setAddon } from './plans';
import { refuse, Refused } from './refusal';
import { charge, quote } from './spending';
import { catalogOf, passTime } from './time';

const FIRST_USES = ['charge', 'placeHold', 'grant', 'recordUsage', 'settlePurchase'];

const COMMANDS = {
  ...{ changePlan, setAddon, grant, revokeGrant, settlePurchase, refund, quote },
  ...{ charge, recordUsage, placeHold, captureHold, releaseHold, extendHold },
  open(books, versions, command) {
    if (!books.plan) return openAccount(books, versions, command);
    if (!books.awaitsAdoption) refuse('ACCOUNT_EXISTS');
    books.awaitsAdoption = false;
    adoptAccount(books, versions, command);
  },
  update(books, _versions, { lowBalance = books.lowBalance, suspended = books.isSuspended }) {
    Object.assign(books, { lowBalance, isSuspended: suspended });
  },
  setMember(books, _versions, { member, limit }) {
    if (limit !== undefined) books.memberLimits.set(member, limit);
  },
};

export class Model {
  books;

  constructor(account: string) {
    this.books = emptyBooks(account);
  }

  /** Gives `refusal`, `isReplay`, or the `answer` of a command whose books do not show it. */
  run(versions, now: number, { command, key }) {
    // Nobody knows the id of a grant that the passing of time is yet to make.
    if (command.grant >= this.books.grants.length) command = { ...command, grant: -1 };
    if (this.books.plan) passTime(this.books, versions, now);
    this.books.now = now;

    const untouched = copyOf(this.books);
    try {
      return carryOut(this.books, versions, command, key);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      this.books = untouched;
      return { refusal: error.code };
    }
  }
}

function carryOut(books, versions, command, key) {
  const first = books.receipts.find((receipt) => receipt.key === key);
  if (first) {
    const isSame = isDeepStrictEqual(
      JSON.parse(first.request),
      JSON.parse(JSON.stringify(command)),
    );
    return isSame || command.type === 'recordUsage'
      ? { isReplay: true }
      : refuse('IDEMPOTENCY_KEY_REUSED');
  }
  if (!books.plan && FIRST_USES.includes(command.type) && catalogOf(books, versions).defaultPlan) {
    openAccount(books, versions, {});
    books.awaitsAdoption = true;
  }
  if (!books.plan && command.type !== 'open') refuse('ACCOUNT_NOT_FOUND');

  const before = { ...standingOf(books), debt: books.debt };
  const answer = command.type.startsWith('read')
    ? undefined
    : COMMANDS[command.type](books, versions, command);
  payDebt(books);

  const isTooRich = balance(books) > MAX_UNITS && balance(books) > before.balance;
  const isTooPoor = books.debt > MAX_UNITS && books.debt > before.debt;
  if ((isTooRich || isTooPoor) && command.type !== 'settlePurchase') refuse('LIMIT_EXCEEDED');

  noteCrossings(books, versions, before);
  if (key !== undefined) books.receipts.push({ key, request: JSON.stringify(command) });
  return { answer };
}

/** A deep copy in which what was shared is still shared. */
function copyOf(value, copies = new Map()) {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Map) return new Map(value);
  if (!copies.has(value)) {
    const copy = Array.isArray(value) ? [] : {};
    copies.set(value, copy);
    for (const name of Object.keys(value)) copy[name] = copyOf(value[name], copies);
  }
  return copies.get(value);
}
