import { idSchema, nameSchema } from '@meterbook/contracts';
import { z } from 'zod';
import { amountText, errorSchema, pageQuery, timeText, webAddress } from '../../edge/http/shapes';
import { PAYMENT_METHODS, STATUSES } from './purchase';

const paymentMethod = z.enum(PAYMENT_METHODS, 'must be stripe or manual');

export const orderSchema = z.strictObject({
  packId: nameSchema,
  paymentMethod,
  returnUrl: webAddress.optional().describe('Where Stripe sends the customer afterwards'),
});

export type Order = z.output<typeof orderSchema>;

export const purchasesQuery = pageQuery.extend({ account: idSchema.optional() });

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
  createdAt: timeText,
});
