import { amountSchema, amountText } from '@meterbook/amounts';
import {
  annotationFields,
  descriptionSchema,
  foldModelUsage,
  idSchema,
  nameSchema,
  text,
  timeSchema,
  workFields,
} from '@meterbook/contracts';
import { type Spend, transactionSchema } from '@meterbook/credits';
import { z } from 'zod';
import { MAX_IDEMPOTENCY_KEY_LENGTH } from '../../edge/http/idempotency-key';
import { errorSchema } from '../../edge/http/shapes';

export const MAX_CHARGES_PER_LIST = 1_000;

export const spendFields = {
  operation: nameSchema.optional(),
  ...workFields,
  amount: amountSchema.optional(),
  ...annotationFields,
};

/** A spend is work or an amount, and only work can be measured. */
export function checkSpend(spend: Spend & { modelUsage?: object }, context: z.RefinementCtx): void {
  if (spend.operation !== undefined) return;
  const isWork =
    (spend.quantity ?? spend.usage ?? spend.modelUsage ?? spend.dimensions) !== undefined;
  if (isWork || spend.amount === undefined) {
    const message = isWork ? 'is required for work' : 'is required unless there is an amount';
    context.addIssue({ code: 'custom', path: ['operation'], message });
  }
}

/** A request means the same with the default spelled out, so a retry may spell it either way. */
export function withoutDefaultQuantity<Body extends Spend>(body: Body): Body {
  return body.quantity === 1 ? { ...body, quantity: undefined } : body;
}

function checkCharge(charge: Spend, context: z.RefinementCtx): void {
  checkSpend(charge, context);
  if (charge.operation !== undefined && charge.amount !== undefined) {
    context.addIssue({ code: 'custom', path: ['amount'], message: 'cannot go with an operation' });
  }
}

export const newCharge = z.compile(
  z.strictObject(spendFields).superRefine(checkCharge).transform(foldModelUsage),
);

export const listedCharge = z.compile(
  z
    .strictObject({
      account: idSchema,
      idempotencyKey: text(MAX_IDEMPOTENCY_KEY_LENGTH).min(1),
      ...spendFields,
    })
    .superRefine(checkCharge)
    .transform(foldModelUsage),
);

export const newRefund = z.strictObject({
  amount: amountSchema.optional().describe('By default, the rest'),
  description: descriptionSchema.optional(),
});

export const quoteRequest = z
  .strictObject({
    operation: nameSchema,
    ...workFields,
    account: idSchema.optional(),
    at: timeSchema.optional(),
  })
  .transform(foldModelUsage);

const chargeResult = z.object({
  status: z.int(),
  transaction: transactionSchema.optional(),
  available: amountText.nullable().optional(),
  replayed: z.boolean().optional(),
  error: errorSchema.optional(),
});

export type ChargeResult = z.output<typeof chargeResult>;

export const chargeResults = z.object({ results: z.array(chargeResult) });
