import { amountSchema, amountText } from '@meterbook/amounts';
import { nameSchema } from '@meterbook/contracts';
import { timeText } from '@meterbook/credits';
import { type SubscriptionState, TOP_UP_STATUSES, type TopUpState } from '@meterbook/payments';
import { z } from 'zod';
import { webAddress } from '../../edge/http/shapes';

const MAX_TOP_UPS_PER_PERIOD = 1_000;

const returnUrl = webAddress.describe('Where Stripe sends the customer afterwards');
const paymentUrl = z.string().nullable().describe('If there is one, send the customer there');

export const subscriptionRequest = z.strictObject({
  plan: nameSchema,
  returnUrl,
  checkoutOnly: z
    .boolean()
    .optional()
    .describe('If there is a subscription already, returns it unchanged and charges no card'),
});

export const subscriptionSchema = z.object({
  status: z.string().describe("Stripe's, such as `active`, `past_due` or `canceled`, or `none`"),
  plan: z.string().nullable(),
  renewsAt: timeText.nullable(),
  endsAt: timeText.nullable().describe('When a cancellation takes or took effect'),
  nextPlan: z.string().nullable().describe('The plan of a scheduled change'),
  paymentUrl,
}) satisfies z.ZodType<SubscriptionState>;

const topUpTerms = z.strictObject({
  below: amountSchema,
  pack: nameSchema,
  maxPerPeriod: z.int().min(1).max(MAX_TOP_UPS_PER_PERIOD),
});

/** What opening or changing an account takes for billing. */
export const billingChanges = {
  stripeCustomer: z
    .string()
    .regex(/^cus_\w{1,250}$/, 'must be the id of a Stripe customer, such as cus_123')
    .nullable()
    .optional(),
  autoTopUp: topUpTerms
    .nullable()
    .optional()
    .describe('It starts once the customer has saved a card'),
};

/** What an account shows of it, once it is set. */
export const billingFields = {
  stripeCustomer: z.string().optional(),
  autoTopUp: z.object({ below: amountText, pack: z.string(), maxPerPeriod: z.int() }).optional(),
};

export const topUpRequest = topUpTerms.extend({
  returnUrl,
  newCard: z.boolean().optional().describe('Opens a checkout even if a card is saved'),
});

export const topUpSchema = z.object({
  status: z.enum(TOP_UP_STATUSES),
  below: amountText.nullable(),
  pack: z.string().nullable(),
  maxPerPeriod: z.int().nullable(),
  card: z.string().nullable().describe('Such as `card_****4242`'),
  reason: z.string().nullable().describe('Why it is paused'),
  paymentUrl,
}) satisfies z.ZodType<TopUpState>;

export const portalRequest = z.strictObject({ returnUrl });
export const portalSchema = z.object({ url: z.string() });
