import { timeText, type Transaction, type TransactionType } from '@meterbook/credits';
import { z } from 'zod';
import { pageFields, wholeNumberParameter } from '../../edge/http/shapes';
import type { Standing } from '../account-reader';
import { asNumber, numberOrUnlimited, withoutMilliseconds } from '../formats';

export const historyQuery = z.object({
  limit: pageFields.limit,
  offset: wholeNumberParameter(0).default(0),
});

const rowSchema = z.object({
  id: z.string(),
  type: z.enum(['debit', 'credit']),
  amount: z.number(),
  balance: numberOrUnlimited,
  description: z.string(),
  resourceType: z.string().nullable(),
  resourceId: z.string().nullable(),
  createdAt: timeText,
});

export const historySchema = z.object({
  transactions: z.array(rowSchema),
  pagination: z.object({ total: z.int(), limit: z.int(), offset: z.int(), hasMore: z.boolean() }),
});

export type HistoryQuery = z.output<typeof historyQuery>;
export type History = z.output<typeof historySchema>;
type Row = z.output<typeof rowSchema>;

const KINDS: Record<TransactionType, Pick<Row, 'type' | 'description'>> = {
  charge: { type: 'debit', description: 'Other' },
  refund: { type: 'credit', description: 'Refund' },
  grant: { type: 'credit', description: 'Credits added' },
  expiry: { type: 'debit', description: 'Credits expired' },
  revocation: { type: 'debit', description: 'Credits revoked' },
  clawback: { type: 'debit', description: 'Credits taken back' },
  overage: { type: 'credit', description: 'Overage billed' },
};

export function toHistory(
  standing: Standing,
  transactions: Transaction[],
  { limit, offset }: HistoryQuery,
): History {
  const total = standing.transactionCount;
  return {
    transactions: transactions.map((transaction) => toRow(standing, transaction)),
    pagination: { total, limit, offset, hasMore: offset + limit < total },
  };
}

function toRow(standing: Standing, transaction: Transaction): Row {
  const { id, type, amount, balance, free, purchase } = transaction;
  const resource =
    purchase === undefined ? transaction.resource : { type: 'purchase', id: purchase };
  return {
    id,
    type: KINDS[type].type,
    // Use from an unlimited plan may be settled after a downgrade, and moves no balance even then.
    amount: free && balance !== null ? 0 : asNumber(amount),
    balance: asNumber(balance),
    description: transaction.description ?? describe(standing, transaction),
    resourceType: resource?.type ?? null,
    resourceId: resource?.id ?? null,
    createdAt: withoutMilliseconds(transaction.createdAt),
  };
}

function describe(standing: Standing, { type, pool, operation, dimensions }: Transaction): string {
  if (type === 'grant' && pool === 'recurring') return 'Plan credits';
  if (type === 'grant' && pool === 'bonus') return 'Bonus credits';

  const name = standing.operationOf(operation)?.name;
  if (name === undefined) return KINDS[type].description;
  const work = dimensions?.model ? `${name} (${dimensions.model})` : name;
  return type === 'refund' ? `Refund: ${work}` : work;
}
