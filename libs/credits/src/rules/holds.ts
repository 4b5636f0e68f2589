import { formatAmount, larger, parseAmount, smaller } from '@meterbook/amounts';
import { isFree, type Price } from '@meterbook/catalog';
import { type Account, countOf, type Counts, isUnlimited, type OpenHold } from '../account';
import { secondsAfter, type Time } from '../calendar';
import type { Commands } from '../commands';
import type { Draft } from '../draft';
import type { EventOf } from '../events';
import { findHold } from '../records';
import { isRefused, refuse, type Refused, refuseField, refuseUnknown } from '../refusal';
import { holdStatus, type HoldView, holdView } from '../views/hold';
import { draw, settleReturnedCredits } from './drawing';
import { checkLimits, heldQuantityOf, spendableOf } from './limits';
import { type Bill, billOf, billPlainAmount, isWork, offerAt, pricedWork } from './pricing';

export const MAX_HOLD_SECONDS = 24 * 60 * 60;

interface Reservation extends Bill {
  price?: Price;
}

/** Reserves credits from particular grants, and keeps the prices for the capture. */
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

  const { draws, shortfall } = draw(account.grants, isUnlimited(account) ? 0n : cost);
  const placed = draft.record('HoldPlaced', {
    hold: draft.nextId('hold'),
    amount: formatAmount(cost),
    draws,
    unlimited: isUnlimited(account) || undefined,
    expiresAt,
    plan: plan.key,
    priority: plan.priority,
    price,
    ...work,
    countBefore: undefined,
    member,
    description,
    resource,
    metadata,
    uncovered: shortfall > 0n ? formatAmount(shortfall) : undefined,
    estimate: command.reserve === undefined ? undefined : true,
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
function reservationFor(draft: Draft, spend: Commands['placeHold']): Reservation | Refused {
  if (!isWork(spend)) return billPlainAmount(spend);
  const offer = offerAt(draft, spend);
  if (isRefused(offer)) return offer;

  const { price, counter } = offer.tariff;
  const counts = countsWithHolds(draft.account, counter);
  const isUnmeasured = 'rates' in price && spend.usage === undefined;
  const bill = isUnmeasured
    ? { cost: 0n, work: pricedWork(offer, spend, counts) }
    : billOf(offer, spend, counts);
  if (isRefused(bill)) return bill;

  const { work } = bill;
  if (spend.amount !== undefined) return { cost: parseAmount(spend.amount), work, price };
  if (spend.reserve === undefined || isFree(price)) return { ...bill, price };
  const wanted = parseAmount(spend.reserve);
  const affordable = smaller(wanted, spendableOf(draft, spend.member) ?? wanted);
  return { cost: larger(bill.cost, affordable), work, price };
}

/** A hold's estimate in the tiers assumes that the other open holds are captured first. */
function countsWithHolds(account: Account, counter: string | undefined): Counts {
  if (counter === undefined) return {};
  return {
    [counter]: countOf(account.period.counters, counter) + heldQuantityOf(account, counter),
  };
}
