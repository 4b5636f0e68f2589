import { type Counts, isUnlimited } from '../account';
import type { Command, Commands, Results } from '../commands';
import type { Draft } from '../draft';
import { findHold } from '../records';
import { isRefused, type Refused, refuseUnknown } from '../refusal';
import { billHeldWork, capture } from './captures';
import { type OwnTime, ownTimeOf } from './late-usage';
import { type Bill, billOf, offerOf, payerOf } from './pricing';
import { spending } from './spending';

type Usage = Commands['recordUsage'];

/**
 * The work is already done: no limit stops it, and what credits cannot cover becomes debt. If it names
 * a hold, it captures an open one, is plain usage after one that lapsed, and a duplicate after a capture.
 */
export function recordUsage(draft: Draft, usage: Usage): Results['recordUsage'] | Refused {
  const hold = usage.hold === undefined ? undefined : findHold(draft, usage.hold);
  if (usage.hold !== undefined && !hold) return refuseUnknown('hold', usage.hold);
  if (hold?.ending?.type === 'HoldCaptured') return { status: 'duplicate' };

  const open = hold?.ending ? undefined : hold?.placed;
  const ownTime = ownTimeOf(draft, usage.time);
  const { counters } = ownTime?.previous ?? draft.account.period;
  const bill = open?.price
    ? billHeldWork(draft, open, usage, counters)
    : billAtItsTime(draft, usage, ownTime, counters);
  if (isRefused(bill)) return bill;

  const isFree = ownTime?.isUnlimited ?? isUnlimited(draft.account);
  const { amount } = open
    ? capture(draft, open, bill, usage, ownTime)
    : draft.record('CreditsCharged', spending(draft, bill, usage, { isFree, ownTime }));
  return { status: 'charged', amount };
}

/** Whether a command is a usage event whose hold has been captured, and so is a duplicate. */
export function repeatsCapture(draft: Draft, command: Command): boolean {
  if (command.type !== 'recordUsage' || command.hold === undefined) return false;
  return findHold(draft, command.hold)?.ending?.type === 'HoldCaptured';
}

function billAtItsTime(
  draft: Draft,
  usage: Usage,
  ownTime: OwnTime | undefined,
  counts: Counts,
): Bill | Refused {
  const payer = payerOf(draft, ownTime?.plan);
  const offer = offerOf(draft.catalogs.tariffForUsage(usage, payer, Date.parse(usage.time)), payer);
  return isRefused(offer) ? offer : billOf(offer, usage, counts);
}
