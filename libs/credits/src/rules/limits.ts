import {
  type Amount,
  type AmountText,
  formatAmount,
  larger,
  MAX_AMOUNT,
  parseAmount,
  smaller,
  sum,
} from '@meterbook/amounts';
import { type Account, availableOf, balanceOf, hasEnded, heldOf, isUnlimited } from '../account';
import { type CapView, capView, endOfWindow } from '../caps';
import type { CommandType } from '../commands';
import type { Draft } from '../draft';
import { refuse, type Refused } from '../refusal';
import { counterView } from '../views/balance';
import { totalsOf } from './members';

/** What a charge or a hold asks of the account. */
interface Demand {
  kind: 'charge' | 'hold';
  cost: Amount;
  /** The cost is not known yet, so the hold reserves nothing but needs something to be there. */
  isOpenEnded?: boolean;
  member?: string;
  counter?: string;
  quantity?: number;
}

type CapRoom = CapView & { member?: string; room: Amount };

type Check = (draft: Draft, demand: Demand) => Refused | undefined;

/** The order of refusals. Each counts the open holds. Captures and usage events pass none of them. */
export const checkLimits: Check = (draft, demand) =>
  checkSuspension(draft, demand) ??
  checkConcurrency(draft, demand) ??
  checkCounter(draft, demand) ??
  checkMemberLimit(draft, demand) ??
  checkCaps(draft, demand) ??
  checkCredits(draft, demand);

/** The most that a charge or a hold could cost now, or nothing if there is no bound. */
export function spendableOf(draft: Draft, member?: string): Amount | undefined {
  const limits = [memberRoomOf(draft, member), ...capRoomsOf(draft, member)];
  const rooms = [creditRoomOf(draft), ...limits.map((limit) => limit?.room)].filter(
    (room) => room !== undefined,
  );
  return rooms.length > 0 ? rooms.reduce(smaller) : undefined;
}

export function heldQuantityOf({ holds }: Account, counter: string): number {
  return holds.reduce((total, hold) => total + (hold.counter === counter ? hold.quantity : 0), 0);
}

const checkSuspension: Check = ({ account }) =>
  account.isSuspended ? refuse('ACCOUNT_SUSPENDED', 'This account is suspended') : undefined;

const checkConcurrency: Check = (draft, { kind }) => {
  if (kind !== 'hold') return undefined;
  const { concurrency: limit, key: planKey } = draft.plan;
  if (limit === undefined || draft.account.holds.length < limit) return undefined;

  const message = `Your plan allows ${limit} operations at a time`;
  return refuse('CONCURRENCY_LIMIT_REACHED', message, { limit, planKey });
};

const checkCounter: Check = (draft, { counter, quantity = 1 }) => {
  if (counter === undefined) return undefined;
  const { used, limit } = counterView(draft, counter);
  const { plan: planKey } = draft.account;
  const held = heldQuantityOf(draft.account, counter);
  if (limit === null || used + held + quantity <= limit) return undefined;

  const message = `Your plan allows ${limit} ${counter} and ${used + held} are used or reserved`;
  return refuse('TIER_LIMIT_REACHED', message, { counter, limit, used, planKey });
};

const checkMemberLimit: Check = (draft, demand) => {
  const { member } = demand;
  const found = memberRoomOf(draft, member);
  if (member === undefined || !found || fits(demand, found.room)) return undefined;

  const [cost, remaining] = [formatAmount(demand.cost), formatAmount(found.room)];
  const message = `${requirement(demand)} but member ${member} has ${remaining} left this period`;
  return refuse('MEMBER_LIMIT_REACHED', message, { cost, remaining, limit: found.limit, member });
};

/** Of several caps it names the one that resets last, since a retry before then would fail. */
const checkCaps: Check = (draft, demand) => {
  const [reached] = capRoomsOf(draft, demand.member)
    .filter(({ room }) => !fits(demand, room))
    .map((each) => ({ ...each, resetsAt: each.resetsAt ?? endOfWindow(draft.at, each.per) }))
    .sort((first, second) => Date.parse(second.resetsAt) - Date.parse(first.resetsAt));
  if (!reached) return undefined;

  const { room, ...details } = reached;
  const { cap, per, resetsAt, member } = details;
  const who = member === undefined ? 'you have' : `member ${member} has`;
  const message = `${requirement(demand)} but ${who} ${formatAmount(room)} left of a cap of ${cap} per ${per}, until ${resetsAt}`;
  return refuse('CAP_REACHED', message, details);
};

const checkCredits: Check = (draft, demand) => {
  const room = creditRoomOf(draft);
  if (room === undefined || fits(demand, room)) return undefined;

  const [cost, remaining] = [formatAmount(demand.cost), formatAmount(room)];
  const message = `${requirement(demand)} but ${describeBalance(draft)}`;
  return refuse('INSUFFICIENT_CREDITS', message, { cost, remaining, planKey: draft.account.plan });
};

function memberRoomOf(
  draft: Draft,
  member: string | undefined,
): { limit: AmountText; room: Amount } | undefined {
  if (member === undefined) return undefined;
  const { used, limit = draft.account.memberLimit ?? undefined } = totalsOf(draft, member);
  return limit === undefined
    ? undefined
    : { limit, room: roomUnder(limit, used, draft.account, member) };
}

/** The account's caps, and then the member's. */
function capRoomsOf(draft: Draft, member: string | undefined): CapRoom[] {
  const { account, plan } = draft;
  const roomOf = (view: CapView, of?: string): CapRoom => ({
    ...view,
    member: of,
    room: roomUnder(view.cap, view.used, account, of),
  });
  const rooms = plan.caps?.map((cap) => roomOf(capView(draft, cap, account.caps))) ?? [];
  if (member === undefined || !plan.memberCaps) return rooms;
  const { caps: windows } = totalsOf(draft, member);
  return [...rooms, ...plan.memberCaps.map((cap) => roomOf(capView(draft, cap, windows), member))];
}

/** What a limit leaves after the use and the open holds: all of those, or one member's. */
function roomUnder(
  limit: AmountText,
  used: AmountText,
  { holds }: Account,
  member?: string,
): Amount {
  const held = sum(holds, (hold) =>
    member === undefined || hold.member === member ? hold.amount : 0n,
  );
  return larger(parseAmount(limit) - parseAmount(used) - held, 0n);
}

/** What is available, with the debt that overage still allows. Nothing if there is no bound. */
function creditRoomOf({ account, plan }: Draft): Amount | undefined {
  const { limit = '0' } = plan.overage ?? {};
  if (isUnlimited(account) || limit === null) return undefined;
  const allowedDebt = limit === '0' ? 0n : larger(parseAmount(limit) - account.debt, 0n);
  return larger(availableOf(account) + allowedDebt - uncoveredOf(account), 0n);
}

function uncoveredOf({ holds }: Account): Amount {
  return sum(holds, ({ uncovered = 0n }) => uncovered);
}

function describeBalance({ account, plan }: Draft): string {
  const held = heldOf(account) + uncoveredOf(account);
  const reasons = [
    account.debt > 0n && `you have a debt of ${formatAmount(account.debt)}`,
    held > 0n && `${formatAmount(held)} credits are held for work in progress`,
    plan.overage?.limit && `your plan allows a debt of ${plan.overage.limit}`,
  ].filter(Boolean);
  const balance = `your balance is ${formatAmount(balanceOf(account))}`;
  return reasons.length === 0 ? balance : `${balance}: ${reasons.join(', and ')}`;
}

function fits({ cost, isOpenEnded }: Demand, room: Amount): boolean {
  return isOpenEnded ? room > 0n : cost <= room;
}

function requirement({ cost, isOpenEnded }: Demand): string {
  return `This operation requires ${isOpenEnded ? '' : `${formatAmount(cost)} `}credits`;
}

const MAX_OPEN_HOLDS = 10_000;
const MAX_LIVE_GRANTS = 1_000;

/**
 * Refuses a command that has taken the account past a bound, or further past it. Renewals and paid
 * purchases are exempt, since neither can be refused.
 */
export function checkBounds(type: CommandType, before: Account, draft: Draft): Refused | undefined {
  const { account: after } = draft;
  if (type === 'settlePurchase' || after === before) return undefined;

  const exceeds = (max: bigint | number, sizeOf: (account: Account) => bigint | number): boolean =>
    sizeOf(after) > max && sizeOf(after) > sizeOf(before);
  const liveGrants = ({ grants }: Account): number =>
    grants.filter((grant) => !hasEnded(grant, draft)).length;

  if (exceeds(MAX_AMOUNT, balanceOf) || exceeds(MAX_AMOUNT, ({ debt }) => debt)) {
    return refuse('LIMIT_EXCEEDED', `A balance or debt may be at most ${formatAmount(MAX_AMOUNT)}`);
  }
  if (exceeds(MAX_OPEN_HOLDS, ({ holds }) => holds.length)) {
    return refuse('LIMIT_EXCEEDED', `An account may have ${MAX_OPEN_HOLDS} open holds`);
  }
  if (type !== 'refund' && type !== 'correct' && exceeds(MAX_LIVE_GRANTS, liveGrants)) {
    return refuse('LIMIT_EXCEEDED', `An account may have ${MAX_LIVE_GRANTS} live grants`);
  }
  return undefined;
}
