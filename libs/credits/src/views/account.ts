import { amountText } from '@meterbook/amounts';
import { z } from 'zod';
import type { Account } from '../account';
import { anchorInstant, type Span, timeText } from '../calendar';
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
});

export type AccountView = z.output<typeof accountViewSchema>;

/** A calendar that waits for the boundary is shown already: it is what the caller has set. */
export function accountView(account: Account): AccountView {
  const { id, plan, scheduledPlan, calendar, nextCalendar, lowBalance, createdAt } = account;
  const { timeZone, anchor } = nextCalendar ?? calendar;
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
  };
}

export const memberViewSchema = z.object({
  id: z.string(),
  limit: amountText.nullable(),
  /** This period's, net of refunds. */
  used: amountText,
});

export type MemberView = z.output<typeof memberViewSchema>;

/** A member's totals from its latest event. The limit carries over a boundary; the use does not. */
export function memberTotalsIn(period: Span, latest: AccountEvent | undefined): MemberTotals {
  if (!latest || !('memberTotals' in latest) || !latest.memberTotals) return { used: '0' };
  const { used, limit } = latest.memberTotals;
  return { used: latest.at >= period.start ? used : '0', limit };
}

export function memberView(id: string, { used, limit }: MemberTotals): MemberView {
  return { id, limit: limit ?? null, used };
}
