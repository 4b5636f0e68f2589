import {
  type Amount,
  formatAmount,
  larger,
  MAX_AMOUNT,
  parseAmount,
  sum,
} from '@meterbook/amounts';
import { type Account, availableOf, balanceOf, hasEnded, isUnlimited } from '../account';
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

type Check = (draft: Draft, demand: Demand) => Refused | undefined;

/** The order of refusals. Each counts the open holds. Captures and usage events pass none of them. */
export const checkLimits: Check = (draft, demand) =>
  checkSuspension(draft, demand) ??
  checkConcurrency(draft, demand) ??
  checkCounter(draft, demand) ??
  checkMemberLimit(draft, demand) ??
  checkCredits(draft, demand);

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
  const { holds, plan: planKey } = draft.account;
  const held = holds.reduce(
    (total, hold) => total + (hold.counter === counter ? hold.quantity : 0),
    0,
  );
  if (limit === null || used + held + quantity <= limit) return undefined;

  const message = `Your plan allows ${limit} ${counter} and ${used + held} are used or reserved`;
  return refuse('TIER_LIMIT_REACHED', message, { counter, limit, used, planKey });
};

const checkMemberLimit: Check = (draft, demand) => {
  const { member } = demand;
  if (member === undefined) return undefined;
  const { used, limit } = totalsOf(draft, member);
  if (limit === undefined) return undefined;

  const held = sum(draft.account.holds, (hold) => (hold.member === member ? hold.amount : 0n));
  const room = larger(parseAmount(limit) - parseAmount(used) - held, 0n);
  if (fits(demand, room)) return undefined;

  const [cost, remaining] = [formatAmount(demand.cost), formatAmount(room)];
  const message = `${requirement(demand)} but member ${member} has ${remaining} left this period`;
  return refuse('MEMBER_LIMIT_REACHED', message, { cost, remaining, limit, member });
};

const checkCredits: Check = ({ account }, demand) => {
  const available = availableOf(account);
  if (isUnlimited(account) || fits(demand, available)) return undefined;

  const [cost, remaining] = [formatAmount(demand.cost), formatAmount(available)];
  const message = `${requirement(demand)} but your balance is ${remaining}`;
  return refuse('INSUFFICIENT_CREDITS', message, { cost, remaining, planKey: account.plan });
};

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
  const { account: after, at } = draft;
  if (type === 'settlePurchase' || after === before) return undefined;

  const exceeds = (max: bigint | number, sizeOf: (account: Account) => bigint | number): boolean =>
    sizeOf(after) > max && sizeOf(after) > sizeOf(before);
  const liveGrants = ({ grants }: Account): number =>
    grants.filter((grant) => !hasEnded(grant, at)).length;

  if (exceeds(MAX_AMOUNT, balanceOf) || exceeds(MAX_AMOUNT, ({ debt }) => debt)) {
    return refuse('LIMIT_EXCEEDED', `A balance or debt may be at most ${formatAmount(MAX_AMOUNT)}`);
  }
  if (exceeds(MAX_OPEN_HOLDS, ({ holds }) => holds.length)) {
    return refuse('LIMIT_EXCEEDED', `An account may have ${MAX_OPEN_HOLDS} open holds`);
  }
  if (type !== 'refund' && exceeds(MAX_LIVE_GRANTS, liveGrants)) {
    return refuse('LIMIT_EXCEEDED', `An account may have ${MAX_LIVE_GRANTS} live grants`);
  }
  return undefined;
}
