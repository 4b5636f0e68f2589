// A deliberately naive reading of the rules, for the simulation to compare with. It imports nothing
// from outside this folder. A command names a grant, hold or charge by its place in the lists.
import { isDeepStrictEqual } from 'node:util';
import { close, open, update } from './accounts';
import { balance, debtOf, emptyBooks, payDebt } from './books';
import { correct } from './corrections';
import { noteCrossings, standingOf } from './crossings';
import { grant, refund, revokeGrant, settlePurchase } from './giving';
import { captureHold, extendHold, placeHold, recordUsage, releaseHold } from './holds';
import { importAccount, recordHistory } from './imports';
import { MAX_UNITS } from './numbers';
import { changePlan, setAddon } from './plans';
import { refuse, Refused } from './refusal';
import { charge, quote } from './spending';
import { catalogOf, passTime } from './time';

const USAGE = ['recordUsage', 'recordHistory'];
const FIRST_USES = ['charge', 'placeHold', 'grant', 'settlePurchase', ...USAGE];
const OPEN_ONLY = [
  ...['update', 'changePlan', 'setAddon', 'setMember', 'grant'],
  ...['charge', 'recordUsage', 'placeHold', 'captureHold', 'extendHold'],
];

const COMMANDS = {
  ...{
    open,
    update,
    close,
    changePlan,
    setAddon,
    grant,
    revokeGrant,
    settlePurchase,
    refund,
    quote,
  },
  ...{ charge, recordUsage, placeHold, captureHold, releaseHold, extendHold },
  ...{ correct, importAccount, recordHistory },
  setMember(books, _versions, { member, limit }) {
    if (limit !== undefined) books.memberLimits.set(member, limit);
  },
};

export class Model {
  books;

  constructor(account: string) {
    this.books = emptyBooks(account);
  }

  /** Returns `refusal`, `isReplay`, or the `answer` of a command whose books do not show it. */
  run(versions, now: number, { command, key }) {
    // Nobody knows the id of a grant that the passing of time is yet to make.
    if (command.grant >= this.books.grants.length) command = { ...command, grant: -1 };
    if (this.books.plan) passTime(this.books, versions, now);
    this.books.now = now;

    const isRead = command.type === 'quote' || command.type.startsWith('read');
    const untouched = isRead ? this.books : copyOf(this.books);
    try {
      return carryOut(this.books, versions, command, key);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      this.books = untouched;
      return { refusal: error.code, details: error.details };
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
    return isSame || USAGE.includes(command.type)
      ? { isReplay: true }
      : refuse('IDEMPOTENCY_KEY_REUSED');
  }
  if (!books.plan && FIRST_USES.includes(command.type) && catalogOf(books, versions).defaultPlan) {
    open(books, versions, {});
    books.awaitsAdoption = true;
  }
  if (!books.plan && !['open', 'importAccount'].includes(command.type)) refuse('ACCOUNT_NOT_FOUND');
  const isDuplicate =
    command.type === 'recordUsage' && books.holds[command.hold]?.status === 'captured';
  if (books.isClosed && OPEN_ONLY.includes(command.type) && !isDuplicate) refuse('ACCOUNT_CLOSED');

  const before = {
    ...standingOf(books),
    debt: debtOf(books),
    isCorrection: command.type === 'correct',
  };
  const answer = command.type.startsWith('read')
    ? undefined
    : COMMANDS[command.type](books, versions, command);
  payDebt(books);

  const isTooRich = balance(books) > MAX_UNITS && balance(books) > before.balance;
  const isTooPoor = debtOf(books) > MAX_UNITS && debtOf(books) > before.debt;
  if ((isTooRich || isTooPoor) && command.type !== 'settlePurchase') refuse('LIMIT_EXCEEDED');

  if (command.type !== 'importAccount') noteCrossings(books, versions, before);
  if (key !== undefined) books.receipts.push({ key, request: JSON.stringify(command) });
  return { answer };
}

/** A deep copy in which what was shared is still shared. */
function copyOf(value, copies = new Map()) {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Map) return new Map(value);
  if (Array.isArray(value)) return value.map((each) => copyOf(each, copies));
  if (copies.has(value)) return copies.get(value);
  const copy = { ...value };
  copies.set(value, copy);
  for (const name in copy)
    if (typeof copy[name] === 'object') copy[name] = copyOf(copy[name], copies);
  return copy;
}
