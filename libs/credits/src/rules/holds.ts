import { formatAmount, parseAmount } from '@meterbook/amounts';
import { isFree, type Price } from '@meterbook/catalog';
import { type Account, hasEnded, isUnlimited, type OpenHold } from '../account';
import { secondsAfter, type Time } from '../calendar';
import type { Commands, Spend } from '../commands';
import type { Draft } from '../draft';
import type { EventOf } from '../events';
import { findHold } from '../records';
import { isRefused, refuse, type Refused, refuseField, refuseUnknown } from '../refusal';
import { holdStatus, type HoldView, holdView } from '../views/hold';
import { draw, expire, repayDebt } from './drawing';
import { checkLimits } from './limits';
import { type Bill, billByTariff, billPlainAmount, isWork, pricedWork, tariffAt } from './pricing';

export const MAX_HOLD_SECONDS = 24 * 60 * 60;

interface Reservation extends Bill {
  price?: Price;
}

/** Reserves credits from particular grants, and keeps the price for the capture. */
export function placeHold(draft: Draft, command: Commands['placeHold']): HoldView | Refused {
  const expiresAt = expiryOf(draft, draft.at, command.ttlSeconds);
  if (isRefused(expiresAt)) return expiresAt;
  const reservation = reservationFor(draft, command);
  if (isRefused(reservation)) return reservation;

  const { cost, work, price } = reservation;
  const { member, description, resource, metadata } = command;
  const { account, plan } = draft;
  const isOpenEnded = cost === 0n && price !== undefined && 'rates' in price && !isFree(price);
  const refusal = checkLimits(draft, { kind: 'hold', cost, isOpenEnded, member, ...work });
  if (refusal) return refusal;

  const placed = draft.record('HoldPlaced', {
    hold: draft.nextId('hold'),
    amount: formatAmount(cost),
    draws: isUnlimited(account) ? [] : draw(account.grants, cost).draws,
    unlimited: isUnlimited(account) || undefined,
    expiresAt,
    plan: plan.key,
    priority: plan.priority,
    price,
    ...work,
    member,
    description,
    resource,
    metadata,
  });
  return holdView(draft.account, { placed });
}

/** Releasing a hold that was released or has expired changes nothing. */
export function releaseHold(draft: Draft, command: Commands['releaseHold']): HoldView | Refused {
  const hold = findHold(draft, command.hold);
  if (hold?.ending && hold.ending.type !== 'HoldCaptured') return holdView(draft.account, hold);

  const placed = requireOpenHold(draft, command.hold);
  if (isRefused(placed)) return placed;
  const ending = endHold(draft, openHoldOf(draft.account, placed.hold), 'HoldReleased');
  return holdView(draft.account, { placed, ending });
}

/** The hold then lasts `ttlSeconds` from now. */
export function extendHold(draft: Draft, command: Commands['extendHold']): HoldView | Refused {
  const placed = requireOpenHold(draft, command.hold);
  if (isRefused(placed)) return placed;

  const expiresAt = expiryOf(draft, placed.at, command.ttlSeconds);
  if (isRefused(expiresAt)) return expiresAt;
  draft.record('HoldExtended', { hold: placed.hold, expiresAt });
  return holdView(draft.account, { placed });
}

export function endHold(
  draft: Draft,
  { id, expiresAt }: OpenHold,
  type: 'HoldReleased' | 'HoldExpired',
): EventOf<'HoldReleased' | 'HoldExpired'> {
  const ending = draft.record(type, { hold: id, expiresAt });
  settleReturnedCredits(draft);
  return ending;
}

/** What a hold gives back to a grant that has ended expires. The rest pays debt first. */
export function settleReturnedCredits(draft: Draft): void {
  const ended = draft.account.grants.filter((grant) => hasEnded(grant, draft.at));
  expire(draft, ended);
  repayDebt(draft);
}

export function requireOpenHold(draft: Draft, id: string): EventOf<'HoldPlaced'> | Refused {
  const hold = findHold(draft, id);
  if (!hold) return refuseUnknown('hold', id);
  const status = holdStatus(hold);
  return status === 'open'
    ? hold.placed
    : refuse('HOLD_CLOSED', `The hold is ${status}`, { status });
}

export function openHoldOf(account: Account, id: string): OpenHold {
  const hold = account.holds.find((each) => each.id === id);
  if (!hold) throw new Error(`The hold ${id} has no ending, and is not open`);
  return hold;
}

function expiryOf({ at }: Draft, madeAt: Time, ttlSeconds: number): Time | Refused {
  const expiresAt = secondsAfter(at, ttlSeconds);
  const latest = secondsAfter(madeAt, MAX_HOLD_SECONDS);
  if (expiresAt <= latest) return expiresAt;
  return refuseField('ttlSeconds', `would keep the hold past ${latest}, a day from its making`);
}

/** An amount says what to reserve. Without one, measured work with no usage reserves nothing. */
function reservationFor(draft: Draft, spend: Spend): Reservation | Refused {
  if (!isWork(spend)) return billPlainAmount(spend);
  const tariff = tariffAt(draft, spend);
  if (isRefused(tariff)) return tariff;

  const { price } = tariff;
  const isUnmeasured = 'rates' in price && spend.usage === undefined;
  const bill = isUnmeasured
    ? { cost: 0n, work: pricedWork(draft, tariff, spend) }
    : billByTariff(draft, tariff, spend);
  if (isRefused(bill)) return bill;
  const cost = spend.amount === undefined ? bill.cost : parseAmount(spend.amount);
  return { cost, work: bill.work, price };
}
