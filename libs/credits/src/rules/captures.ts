import { parseAmount } from '@meterbook/amounts';
import { type Counts, type Grant, isUnlimited, type OpenHold } from '../account';
import type { Commands, Spend } from '../commands';
import type { Draft } from '../draft';
import type { ChargeEvent, EventOf } from '../events';
import { isRefused, type Refused, refuseField } from '../refusal';
import { type Spent, spentView } from '../views/transaction';
import { settleReturnedCredits } from './drawing';
import { openHoldOf, requireOpenHold } from './holds';
import type { OwnTime } from './late-usage';
import { type Bill, billOf, type Offer, offerOf } from './pricing';
import { type SpendDetails, spending } from './spending';

type Placed = EventOf<'HoldPlaced'>;

export function captureHold(draft: Draft, command: Commands['captureHold']): Spent | Refused {
  const placed = requireOpenHold(draft, command.hold);
  if (isRefused(placed)) return placed;
  const bill = billCapture(draft, placed, command);
  if (isRefused(bill)) return bill;

  const captured = capture(draft, placed, bill, command);
  return spentView(draft.account, captured);
}

/** What a capture costs: its own amount, else its work at the hold's prices, else what was held. */
function billCapture(draft: Draft, placed: Placed, spend: Spend): Bill | Refused {
  const namesWork = (spend.quantity ?? spend.usage ?? spend.dimensions) !== undefined;
  const amount = parseAmount(spend.amount ?? placed.amount);
  if (placed.operation === undefined) {
    return namesWork
      ? refuseField('amount', 'is all that this hold can be captured by')
      : { cost: amount, work: {} };
  }

  const offer = heldOffer(draft, placed, spend);
  if (isRefused(offer)) return offer;
  const { operation, dimensions, counter, catalogVersion } = offer.tariff;
  const { quantity = placed.quantity, usage = placed.usage } = spend;
  const unpriced = {
    cost: amount,
    work: { operation, quantity, usage, dimensions, counter, catalogVersion },
  };
  if (spend.amount !== undefined) return unpriced;

  const priced = billOf(offer, { quantity, usage }, draft.account.period.counters);
  const isPriced = namesWork || placed.estimate === true || 'tiers' in offer.tariff.price;
  return isPriced || isRefused(priced) || priced.cost === amount ? priced : unpriced;
}

/** The cost of the work that a hold came to. */
export function billHeldWork(
  draft: Draft,
  placed: Placed,
  spend: Spend,
  counts: Counts,
): Bill | Refused {
  const offer = heldOffer(draft, placed, spend);
  const { quantity = placed.quantity, usage = placed.usage } = spend;
  return isRefused(offer) ? offer : billOf(offer, { quantity, usage }, counts);
}

/** The final usage and dimensions choose the variant, under the hold's catalog version, plan and multiplier. */
function heldOffer(draft: Draft, placed: Placed, spend: Spend): Offer | Refused {
  const { account, operation = '', plan, multiplier, catalogVersion = 0 } = placed;
  // A usage event may name another operation, whose dimensions say nothing of the hold's.
  const isSameWork = (spend.operation ?? operation) === operation;
  const dimensions = { ...placed.dimensions, ...(isSameWork && spend.dimensions) };
  const work = { operation, usage: spend.usage ?? placed.usage, dimensions };
  const payer = { account, plan, multiplier };
  return offerOf(draft.catalogs.tariffOfVersion(work, payer, catalogVersion), payer);
}

/** Never refused for lack of credits: an excess comes from what is available, then becomes debt. */
export function capture(
  draft: Draft,
  placed: Placed,
  bill: Bill,
  details: SpendDetails,
  ownTime?: OwnTime,
): ChargeEvent {
  const { account } = draft;
  const hold = openHoldOf(account, placed.hold);
  const held = heldShares(account.grants, hold);
  // Work that began under an unlimited plan is not charged later.
  const isFree = isUnlimited(account) || placed.unlimited === true || ownTime?.isUnlimited === true;
  const facts = spending(draft, bill, annotated(placed, details), { isFree, held, ownTime });

  const { id, expiresAt } = hold;
  const captured = draft.record('HoldCaptured', { hold: id, expiresAt, ...facts });
  settleReturnedCredits(draft);
  return captured;
}

/** The hold's share of each grant, as if it were a grant of its own to draw on. */
function heldShares(grants: readonly Grant[], hold: OpenHold): Grant[] {
  return hold.draws.flatMap(({ grant: id, amount }) =>
    grants
      .filter(({ terms }) => terms.id === id)
      .map((grant) => ({ ...grant, available: parseAmount(amount) })),
  );
}

/** A capture may say more than its hold did, but the member whose limit was checked stays. */
function annotated(placed: Placed, details: SpendDetails): SpendDetails {
  return {
    member: placed.member ?? details.member,
    description: details.description ?? placed.description,
    resource: details.resource ?? placed.resource,
    metadata: details.metadata ?? placed.metadata,
    time: details.time,
  };
}
