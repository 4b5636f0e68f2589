import {
  type Amount,
  divideRoundingUp,
  formatAmount,
  parseAmount,
  smaller,
  sum,
} from '@meterbook/amounts';
import { costOf } from '@meterbook/catalog';
import { balanceOf } from '../account';
import type { Commands, Corrected, Results } from '../commands';
import type { Draft } from '../draft';
import type { ChargeEvent, ChargePart, GrantTerms, Payment, Repayment, Standing } from '../events';
import { totalOf } from '../grant-list';
import type { PaymentHistory } from '../payment-history/payment-history';
import type { Release } from '../payment-history/segments';
import { type Refused, refuseUnknown } from '../refusal';
import { drawOrOwe, paymentOf, settleReturnedCredits } from './drawing';
import { give, nextGrant } from './grants';
import {
  type AmendedCharge,
  findAmended,
  limitsAfterRefund,
  recordRefund,
  reduce,
  referenceTo,
} from './refunds';

type Command = Commands['correct'];

/** A charge, its right price, and by how much that changes what is left of it. */
interface Change {
  amended: AmendedCharge;
  cost: Amount;
  by: Amount;
}

/**
 * Voids or reprices charges. One that is right already is left alone, so a repeat changes nothing.
 * What comes off a charge goes where it would be by now had it never been spent.
 */
export function correct(draft: Draft, command: Command): Results['correct'] | Refused {
  const { correction, reason, assumed = [] } = command;
  const skipped = { plain: 0, tiered: 0, unpriced: 0 };
  const changes: Change[] = [];
  for (const id of new Set(command.charges)) {
    const amended = findAmended(draft, id);
    if (!amended) return refuseUnknown('charge', id);
    if (amended.isUndone) continue;
    const cost = correction === 'void' ? 0n : priceNow(draft, amended.charge);
    if (typeof cost === 'string') {
      skipped[cost]++;
      continue;
    }
    const by = leftAt(cost, amended.standing) - parseAmount(amended.standing.left);
    if (by !== 0n || correction === 'void') changes.push({ amended, cost, by });
  }

  const before = balanceOf(draft.account);
  const payments = draft.copyPayments();
  payments.release(assumed);
  const lowered = changes
    .filter(({ by }) => by <= 0n)
    .map((each) => lower(draft, payments, each, command));
  settleReturnedCredits(draft);
  for (const each of changes.filter(({ by }) => by > 0n)) raise(draft, payments, each, command);

  const [charges, credits] = [changes.length, formatAmount(balanceOf(draft.account) - before)];
  if (charges > 0) draft.record('ChargesCorrected', { correction, reason, charges, credits });
  const expired = formatAmount(sum(lowered, ({ lapsed }) => lapsed));
  const released = merged(payments, [...assumed, ...lowered.flatMap(({ parts }) => parts)]);
  return { charges, credits, expired, skipped, released };
}

/** The charge's price in the catalog now in force, for the plan and multiplier that it had. */
function priceNow(draft: Draft, charge: ChargeEvent): Amount | keyof Corrected['skipped'] {
  const { account, operation, usage, dimensions, plan, multiplier, catalogVersion = 0 } = charge;
  if (operation === undefined || plan === undefined) return 'plain';

  const work = { operation, usage, dimensions };
  const payer = { account, plan, multiplier };
  const now = draft.catalogs.tariffAt(work, payer, draft.instant);
  const then = draft.catalogs.tariffOfVersion(work, payer, catalogVersion);
  if ([then, now].some((tariff) => 'price' in tariff && 'tiers' in tariff.price)) return 'tiered';
  const cost = 'price' in now ? costOf(now.price, charge) : undefined;
  return typeof cost === 'bigint' ? cost : 'unpriced';
}

/** The share of a charge that was refunded would have been refunded at any price. */
function leftAt(cost: Amount, { share }: Standing): Amount {
  return share ? divideRoundingUp(cost * parseAmount(share.left), parseAmount(share.cost)) : cost;
}

function lower(
  draft: Draft,
  payments: PaymentHistory,
  { amended, cost, by }: Change,
  command: Command,
): { parts: ChargePart[]; lapsed: Amount } {
  const { correction, reason: description } = command;
  const reduction = reduce(standingOf(amended, payments), -by);
  const release = payments.release(reduction.parts);
  const lapsed = sum([...release.lapsed.values()], (amount) => amount);
  const repayment = repaymentOf(draft, payments, release, command);

  const isWhole = correction === 'void';
  const { rest } = reduction;
  const standing = withLapsed(isWhole ? rest : { ...rest, cost: formatAmount(cost) }, lapsed);
  recordRefund(draft, amended, reduction, repayment, {
    isWhole,
    description,
    correction,
    standing,
  });
  return { parts: reduction.parts, lapsed };
}

/** Lapsed credits return to their ended grants too, and then expire in a transaction of their own. */
function repaymentOf(
  draft: Draft,
  payments: PaymentHistory,
  { live, lapsed, bonus, debtCancelled }: Release,
  { correction }: Command,
): Repayment {
  const refills: Repayment['refills'] = [];
  const refill = (grant: GrantTerms, amount: Amount, revoked?: true): void => {
    refills.push({ grant, amount: formatAmount(amount), revoked });
  };
  const open = (grant: GrantTerms, amount: Amount): GrantTerms => {
    const facts = { grant, amount: formatAmount(amount), correction };
    payments.follow(draft.record('ReplacementGrantOpened', facts), draft.catalogs);
    return grant;
  };

  for (const [{ terms, isUnmade }, amount] of live) {
    refill(isUnmade ? open(nextGrant(draft, terms.pool, terms.expiresAt), amount) : terms, amount);
  }
  for (const [{ terms, end, isRevoked }, amount] of lapsed) {
    refill({ ...terms, expiresAt: end?.at }, amount, isRevoked);
  }
  if (bonus > 0n) refill(payments.bonusGrant ?? open(nextGrant(draft, 'bonus'), bonus), bonus);
  return { refills, debtCancelled: debtCancelled > 0n ? formatAmount(debtCancelled) : undefined };
}

/** The work is done, so no limit stops it, and what credits cannot cover becomes debt. */
function raise(
  draft: Draft,
  payments: PaymentHistory,
  { amended, cost, by }: Change,
  { correction, reason: description }: Command,
): void {
  const { charge } = amended;
  const before = standingOf(amended, payments);
  const { grants, overage } = draft.account;
  const restored = restoreLapsed(draft, smaller(by, parseAmount(before.lapsed ?? '0')));
  const paid = charge.free ? 0n : by;
  const live = drawOrOwe(grants, paid - totalOf(restored));
  // No bill would follow on a closed account.
  const terms = draft.account.isClosed ? undefined : draft.plan.overage;
  const overagePrice = live.debt !== undefined && terms ? (overage ?? terms).price : undefined;

  const payment = joined(restored, live);
  const standing = {
    ...before,
    cost: formatAmount(cost),
    left: formatAmount(parseAmount(before.left) + by),
    ...joined(before, payment),
    parts: [...before.parts, ...partsOf(restored, live, draft.account.version + 1, overagePrice)],
    late: before.late && joined(before.late, live),
  };
  const { operation, dimensions, plan, member, resource, free } = charge;
  draft.record('ChargeRaised', {
    ...draft.posting(by, -paid),
    free,
    ...payment,
    ...referenceTo(charge),
    refunded: formatAmount(amended.refunded),
    ...{ operation, dimensions, plan, member, resource, description },
    ...(!free && limitsAfterRefund(draft, charge, -by)),
    overagePrice,
    late: before.late && live,
    correction,
    standing: withLapsed(standing, -totalOf(restored)),
    reportOnly: free,
  });
}

/** The account got nothing when the price fell by this much, so it pays nothing when it rises again. */
function restoreLapsed(draft: Draft, amount: Amount): Payment {
  if (amount === 0n) return { draws: [] };
  // The grant has ended already, and the raise that follows takes all of it.
  const grant = nextGrant(draft, 'bonus', draft.at);
  const description = 'Expired credits, for a repriced charge';
  give(draft, amount, { grant, source: 'correction', description });
  return { draws: [{ grant: grant.id, pool: grant.pool, amount: formatAmount(amount) }] };
}

/** At its first correction, a charge is split into what ended grants paid and the rest. */
function standingOf(amended: AmendedCharge, payments: PaymentHistory): Standing {
  const { charge, standing, isCorrected } = amended;
  if (isCorrected) return standing;
  const ended = standing.draws.filter(({ grant }) => payments.hadEnded(grant, charge.version));
  const live = { ...standing, draws: standing.draws.filter((draw) => !ended.includes(draw)) };
  return {
    ...standing,
    parts: partsOf({ draws: ended }, live, charge.version, charge.overagePrice),
  };
}

function partsOf(
  ended: Payment,
  live: Payment,
  version: number,
  overagePrice?: string,
): ChargePart[] {
  const parts: ChargePart[] = ended.draws.map(({ grant, amount }) => ({ grant, amount }));
  const amount = formatAmount(totalOf(live));
  const overage = overagePrice === undefined ? undefined : true;
  return amount === '0' ? parts : [...parts, { version, amount, overage }];
}

function joined(first: Payment, second: Payment): Payment {
  const debt = parseAmount(first.debt ?? '0') + parseAmount(second.debt ?? '0');
  return paymentOf([...first.draws, ...second.draws], debt);
}

function withLapsed(standing: Standing, change: Amount): Standing {
  const lapsed = parseAmount(standing.lapsed ?? '0') + change;
  return { ...standing, lapsed: lapsed > 0n ? formatAmount(lapsed) : undefined };
}

/** As few parts as have the same effect on the payment history. */
function merged(payments: PaymentHistory, parts: readonly ChargePart[]): ChargePart[] {
  const byPlace = new Map<string, ChargePart>();
  for (const part of parts) {
    if ('grant' in part) continue;
    const version = payments.firstVersionAt(part.version);
    const place = `${version} ${part.overage}`;
    const amount = parseAmount(byPlace.get(place)?.amount ?? '0') + parseAmount(part.amount);
    byPlace.set(place, { ...part, version, amount: formatAmount(amount) });
  }
  return [...byPlace.values()];
}
