import type { Commands, Results } from '../commands';
import type { Draft } from '../draft';
import { findHold } from '../records';
import { isRefused, type Refused, refusePrice, refuseUnknown } from '../refusal';
import { billAtHeldPrice, capture } from './captures';
import { type Bill, billByTariff, payerOf } from './pricing';
import { recordCharge } from './spending';

type Usage = Commands['recordUsage'];

/**
 * The work is already done: no limit stops it, and what credits cannot cover becomes debt. It
 * captures the hold that it names, is plain usage if that has lapsed, and repeats a capture.
 */
export function recordUsage(draft: Draft, usage: Usage): Results['recordUsage'] | Refused {
  const hold = usage.hold === undefined ? undefined : findHold(draft, usage.hold);
  if (usage.hold !== undefined && !hold) return refuseUnknown('hold', usage.hold);
  if (hold?.ending?.type === 'HoldCaptured') return { status: 'duplicate' };

  const open = hold?.ending ? undefined : hold?.placed;
  const bill = open?.price ? billAtHeldPrice(open, open.price, usage) : billAtItsTime(draft, usage);
  if (isRefused(bill)) return bill;

  const { amount } = open ? capture(draft, open, bill, usage) : recordCharge(draft, bill, usage);
  return { status: 'charged', amount };
}

function billAtItsTime(draft: Draft, usage: Usage): Bill | Refused {
  const tariff = draft.catalogs.tariffForUsage(usage, payerOf(draft), Date.parse(usage.time));
  return 'code' in tariff ? refusePrice(tariff) : billByTariff(draft, tariff, usage);
}
