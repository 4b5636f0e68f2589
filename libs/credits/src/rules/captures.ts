import { parseAmount } from '@meterbook/amounts';
import type { Price } from '@meterbook/catalog';
import { type Grant, isUnlimited, type OpenHold } from '../account';
import type { Commands, Spend } from '../commands';
import type { Draft } from '../draft';
import type { ChargeEvent, EventOf, PricedWork } from '../events';
import { isRefused, type Refused, refuseField } from '../refusal';
import { type Spent, spentView } from '../views/transaction';
import { openHoldOf, requireOpenHold, settleReturnedCredits } from './holds';
import { type Bill, billAtPrice } from './pricing';
import { type SpendDetails, spending } from './spending';

type Placed = EventOf<'HoldPlaced'>;

export function captureHold(draft: Draft, command: Commands['captureHold']): Spent | Refused {
  const placed = requireOpenHold(draft, command.hold);
  if (isRefused(placed)) return placed;
  const bill = billCapture(placed, command);
  if (isRefused(bill)) return bill;

  const captured = capture(draft, placed, bill, command);
  return spentView(draft.account, captured);
}

/** What a capture costs: its own amount, else its work at the hold's price, else what was held. */
function billCapture(placed: Placed, spend: Spend): Bill | Refused {
  const { price } = placed;
  const work = capturedWork(placed, spend);
  const namesWork = spend.quantity !== undefined || spend.usage !== undefined;

  if (!price && namesWork) return refuseField('amount', 'is all that this hold can be captured by');
  if (spend.amount !== undefined) return { cost: parseAmount(spend.amount), work };

  const asHeld = { cost: parseAmount(placed.amount), work };
  if (!price) return asHeld;
  const priced = billAtHeldPrice(placed, price, spend);
  return namesWork || isRefused(priced) || priced.cost === asHeld.cost ? priced : asHeld;
}

export function billAtHeldPrice(placed: Placed, price: Price, spend: Spend): Bill | Refused {
  return billAtPrice(price, { ...capturedWork(placed, spend), plan: placed.plan });
}

/** The hold's work, with the quantity and the usage that it came to. */
function capturedWork(placed: Placed, spend: Spend): PricedWork {
  const { operation, dimensions, counter, catalogVersion } = placed;
  const { quantity = placed.quantity, usage = placed.usage } = spend;
  return { operation, quantity, usage, dimensions, counter, catalogVersion };
}

/** Never refused for lack of credits: an excess comes from what is available, then becomes debt. */
export function capture(
  draft: Draft,
  placed: Placed,
  bill: Bill,
  details: SpendDetails,
): ChargeEvent {
  const { account } = draft;
  const hold = openHoldOf(account, placed.hold);
  const funding = {
    grants: [...heldShares(account.grants, hold), ...account.grants],
    // Work that began under an unlimited plan is not charged later.
    isFree: isUnlimited(account) || placed.unlimited === true,
  };
  const facts = spending(draft, bill, annotated(placed, details), funding);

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
