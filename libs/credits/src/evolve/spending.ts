import { type Amount, parseAmount } from '@meterbook/amounts';
import {
  type Account,
  countOf,
  type Counts,
  isSince,
  type Lifetime,
  type OpenHold,
  type Period,
  type PreviousPeriod,
  type Stamp,
} from '../account';
import type { Amendment, Draw, EventOf, Payment, Spending } from '../events';
import { reserve, take, totalOf, unreserve } from '../grant-list';
import { versionIn } from '../ids';
import { overageOf, repaid } from './giving';

/** What a charge adds to the totals. A refund adds the same with the sign -1. */
interface Use {
  sign: 1 | -1;
  amount: Amount;
  draws: readonly Draw[];
  counter?: string;
  quantity?: number;
}

export function spent(account: Account, event: Spending): Partial<Account> {
  const { draws, counter, quantity, late, caps, overagePrice } = event;
  const use: Use = { sign: 1, amount: parseAmount(event.amount), draws, counter, quantity };
  const debt = event.debt === undefined ? 0n : parseAmount(event.debt);
  const changes: Partial<Account> = {
    grants: take(account.grants, draws),
    debt: account.debt + debt,
    period: periodWith(account.period, late ? shareOf(use, late) : use),
    lifetime: lifetimeWith(account.lifetime, use),
  };
  if (late) changes.previousPeriod = previousWith(account.previousPeriod, use);
  if (caps) changes.caps = caps;
  if (overagePrice !== undefined) {
    changes.overage = { debt: (account.overage?.debt ?? 0n) + debt, price: overagePrice };
  }
  return changes;
}

export function chargeRefunded(
  account: Account,
  event: EventOf<'ChargeRefunded'>,
): Partial<Account> {
  const { period, previousPeriod, lifetime, overage } = account;
  const { late, caps, cancelsOverage, debtCancelled = '0' } = event;
  const use: Use = {
    sign: -1,
    amount: parseAmount(event.amount),
    draws: event.undone,
    counter: event.isWhole ? event.counter : undefined,
    quantity: event.quantity,
  };
  const changes: Partial<Account> = {
    ...repaid(account, event),
    lifetime: lifetimeWith(lifetime, use),
  };

  const charged = stampOfCharge(event);
  const isOfThisPeriod = isSince(period, charged);
  if (isOfThisPeriod) changes.period = periodWith(period, late ? shareOf(use, late) : use);
  // A late charge was counted in the period before the one in which it was recorded.
  if (previousPeriod && (isOfThisPeriod ? late : !late && isSince(previousPeriod, charged))) {
    changes.previousPeriod = previousWith(previousPeriod, use);
  }
  if (caps) changes.caps = caps;
  if (overage && cancelsOverage) {
    changes.overage = overageOf(overage, overage.debt - parseAmount(debtCancelled));
  }
  return changes;
}

export function chargeRaised(account: Account, event: EventOf<'ChargeRaised'>): Partial<Account> {
  const changes = spent(account, event);
  const isOfThisPeriod = isSince(account.period, stampOfCharge(event));
  return isOfThisPeriod ? changes : { ...changes, period: account.period };
}

export function useImported(
  { period }: Account,
  { used, draws }: EventOf<'UseImported'>,
): Partial<Account> {
  return { period: periodWith(period, { sign: 1, amount: parseAmount(used), draws }) };
}

export function holdPlaced(account: Account, event: EventOf<'HoldPlaced'>): Partial<Account> {
  const { hold: id, draws, expiresAt, member = null, counter = null, quantity = 1 } = event;
  const amount = parseAmount(event.amount);
  const hold: OpenHold = { id, amount, draws, expiresAt, member, counter, quantity };
  if (event.uncovered !== undefined) hold.uncovered = parseAmount(event.uncovered);
  return { grants: reserve(account.grants, draws), holds: [...account.holds, hold] };
}

export function holdEnded({ grants, holds }: Account, id: string): Partial<Account> {
  const place = holds.findIndex((hold) => hold.id === id);
  const hold = holds[place];
  if (!hold) throw new Error(`An event ends ${id}, which is not open`);
  return { grants: unreserve(grants, hold.draws), holds: holds.toSpliced(place, 1) };
}

function stampOfCharge({ chargedAt, charge }: Amendment): Stamp {
  return { at: chargedAt, version: versionIn(charge) };
}

/** What a late charge adds to this period: some of its credits, and nothing to the counters. */
function shareOf({ sign }: Use, late: Payment): Use {
  return { sign, amount: totalOf(late), draws: late.draws };
}

function previousWith(previous: PreviousPeriod | undefined, use: Use): PreviousPeriod | undefined {
  return previous && { ...previous, counters: counted(previous.counters, use) };
}

function periodWith(period: Period, use: Use): Period {
  const sign = BigInt(use.sign);
  const usedByPool = { ...period.usedByPool };
  for (const { pool, amount } of use.draws) usedByPool[pool] += sign * parseAmount(amount);
  const used = period.used + sign * use.amount;
  return { ...period, used, usedByPool, counters: counted(period.counters, use) };
}

function lifetimeWith(lifetime: Lifetime, use: Use): Lifetime {
  const spent = lifetime.spent + BigInt(use.sign) * use.amount;
  return { ...lifetime, spent, counters: counted(lifetime.counters, use) };
}

function counted(counts: Counts, { sign, counter, quantity = 1 }: Use): Counts {
  if (counter === undefined) return counts;
  return { ...counts, [counter]: countOf(counts, counter) + sign * quantity };
}
