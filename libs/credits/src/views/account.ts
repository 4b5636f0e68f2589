import { amountText } from '@meterbook/amounts';
import { z } from 'zod';
import { type Account, isSince, type Moment, type Period } from '../account';
import { anchorInstant, timeText } from '../calendar';
import { capSchema, capView } from '../caps';
import type { AccountEvent, MemberTotals } from '../events';

export const accountViewSchema = z.object({
  id: z.string(),
  plan: z.string(),
  scheduledPlan: z.string().nullable(),
  timeZone: z.string(),
  periodAnchor: timeText,
  /** The account's own threshold. With none, the plan's applies. */
  lowBalance: amountText.nullable(),
  suspended: z.boolean(),
  addons: z.array(
    z.object({
      code: z.string(),
      type: z.enum(['recurring', 'one_time']),
      quantity: z.int(),
      nextQuantity: z.int().optional(),
      createdAt: timeText,
      updatedAt: timeText,
    }),
  ),
  createdAt: timeText,
  multiplier: amountText.nullish().describe('Multiplies the price of all its work'),
  memberLimit: amountText.nullish().describe('The limit of every member who has none of their own'),
  trialEndsAt: timeText.optional(),
  closed: z.boolean().optional(),
});

export type AccountView = z.output<typeof accountViewSchema>;

/** A calendar that waits for the boundary is shown already: it is what the caller has set. */
export function accountView(account: Account): AccountView {
  const { id, plan, scheduledPlan, calendar, nextCalendar, lowBalance, createdAt } = account;
  const { timeZone, anchor } = nextCalendar ?? calendar;
  const { multiplier, memberLimit, period, trialsUsed, isClosed } = account;
  const isOnTrial = period.isTrial && trialsUsed?.at(-1) === plan && !isClosed;
  return {
    id,
    plan,
    scheduledPlan,
    timeZone,
    periodAnchor: anchorInstant(anchor === undefined ? calendar : { timeZone, anchor }),
    lowBalance,
    suspended: account.isSuspended,
    addons: account.addons.map(({ credits, ...addon }) => addon),
    createdAt,
    multiplier,
    memberLimit,
    trialEndsAt: isOnTrial ? period.end : undefined,
    closed: isClosed,
  };
}

export const memberViewSchema = z.object({
  id: z.string(),
  /** The member's own, or else the account's `memberLimit`. */
  limit: amountText.nullable(),
  /** This period's, net of refunds. */
  used: amountText,
  caps: z.array(capSchema).optional(),
});

export type MemberView = z.output<typeof memberViewSchema>;

/** A member's totals from its latest event. The limit carries over a boundary; the use does not. */
export function memberTotalsIn(period: Period, latest: AccountEvent | undefined): MemberTotals {
  if (!latest || !('memberTotals' in latest) || !latest.memberTotals) return { used: '0' };
  const { used, limit, caps } = latest.memberTotals;
  return { used: isSince(period, latest) ? used : '0', limit, caps };
}

export function memberView(moment: Moment, id: string, totals: MemberTotals): MemberView {
  const limit = totals.limit ?? moment.account.memberLimit ?? null;
  const caps = moment.plan.memberCaps?.map((cap) => capView(moment, cap, totals.caps));
  return { id, limit, used: totals.used, caps };
}
