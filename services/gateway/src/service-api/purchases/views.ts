import { amountText } from '@meterbook/amounts';
import { idSchema, timeSchema } from '@meterbook/contracts';
import { timeText } from '@meterbook/credits';
import {
  amountPaidFor,
  PAYMENT_METHODS,
  paymentFailed,
  type Purchase,
  type PurchaseRow,
  standingFailureOf,
  STATUSES,
  statusOf,
  takenBackFrom,
} from '@meterbook/payments';
import { z } from 'zod';
import { errorSchema, pageQuery } from '../../edge/http/shapes';
import { csvFields } from '../reports/csv';
import { checkRange, rangeFields } from '../reports/schemas';

export const paymentMethod = z.enum(PAYMENT_METHODS, 'must be stripe or manual');

export const purchasesQuery = pageQuery
  .extend({
    account: idSchema.optional(),
    status: z.enum(STATUSES).optional(),
    from: timeSchema.optional().describe('Inclusive; of `paidAt`, or without one of `createdAt`'),
    to: rangeFields.to,
    ...csvFields,
    format: csvFields.format.describe('CSV has every match, and no pages'),
  })
  .superRefine(checkRange);

export const packSchema = z.object({
  id: z.string(),
  credits: z.number(),
  bonus: z.number(),
  price: z.number(),
  currency: z.string(),
});

export const customerPurchaseSchema = packSchema.extend({
  packId: z.string(),
  paymentUrl: z.string().optional(),
  status: z.enum(STATUSES),
  expiresAt: timeText,
  paidAt: timeText.optional(),
  error: errorSchema.optional().describe('The latest failure, until the purchase is paid'),
});

export const purchaseSchema = customerPurchaseSchema.omit({ paymentUrl: true }).extend({
  account: z.string(),
  credits: amountText,
  bonus: amountText,
  price: amountText,
  takenBack: amountText.describe('The credits that refunds and disputes have taken back'),
  paymentMethod,
  paymentIntent: z.string().nullable().describe("The payment's id at Stripe"),
  amountPaid: amountText.optional().describe('With any tax'),
  autoTopUp: z.literal(true).optional().describe('Auto top-up made it'),
  actor: z.string().optional().describe('The id of the key that confirmed it'),
  createdAt: timeText,
});

export type PurchaseView = z.output<typeof purchaseSchema>;

export function toPurchaseView(purchase: Purchase, now: number): PurchaseView {
  const { id, account, credits, bonus, price, currency } = purchase;
  return {
    id,
    account,
    packId: purchase.pack,
    credits,
    bonus,
    price,
    currency,
    paymentMethod: purchase.payment_method,
    paymentIntent: purchase.payment_intent,
    status: statusOf(purchase, now),
    takenBack: purchase.progress === 'granted' ? takenBackFrom(purchase) : '0',
    error: errorOf(purchase),
    actor: purchase.actor ?? undefined,
    expiresAt: purchase.expires_at.toISOString(),
    paidAt: purchase.paid_at?.toISOString(),
    amountPaid: amountPaidFor(purchase) ?? undefined,
    autoTopUp: purchase.top_up_period ? true : undefined,
    createdAt: purchase.created_at.toISOString(),
  };
}

export function errorOf(purchase: PurchaseRow): PurchaseView['error'] {
  const failure = standingFailureOf(purchase);
  if (!failure) return undefined;
  const { refusal } = paymentFailed(failure);
  return { ...refusal, code: refusal.code.toLowerCase() };
}
