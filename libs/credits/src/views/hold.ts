import { amountText } from '@meterbook/amounts';
import { z } from 'zod';
import type { Account } from '../account';
import { timeText } from '../calendar';
import type { PastHold } from '../records';
import { availableView } from './balance';

export const holdSchema = z.object({
  id: z.string(),
  amount: amountText,
  status: z.enum(['open', 'captured', 'released', 'expired']),
  expiresAt: timeText,
  /** What the account can still spend, or `null` under an unlimited plan. */
  available: amountText.nullable(),
  /** The plan when the hold was placed, and its priority. */
  plan: z.string(),
  priority: z.string(),
  operation: z.string().nullable(),
  member: z.string().nullable(),
  createdAt: timeText,
});

export type HoldView = z.output<typeof holdSchema>;

const STATUS_AFTER = {
  HoldCaptured: 'captured',
  HoldReleased: 'released',
  HoldExpired: 'expired',
} as const;

export function holdStatus({ ending }: PastHold): HoldView['status'] {
  return ending ? STATUS_AFTER[ending.type] : 'open';
}

export function holdView(account: Account, hold: PastHold): HoldView {
  const { placed, ending } = hold;
  const latest = ending ?? account.holds.find(({ id }) => id === placed.hold) ?? placed;
  return {
    id: placed.hold,
    amount: placed.amount,
    status: holdStatus(hold),
    expiresAt: latest.expiresAt,
    available: availableView(account),
    plan: placed.plan,
    priority: placed.priority,
    operation: placed.operation ?? null,
    member: placed.member ?? null,
    createdAt: placed.at,
  };
}
