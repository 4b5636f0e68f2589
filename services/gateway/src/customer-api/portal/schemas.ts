import { amountText } from '@meterbook/amounts';
import { idSchema, timeZoneSchema } from '@meterbook/contracts';
import { balanceSchema, memberViewSchema, timeText, transactionSchema } from '@meterbook/credits';
import { z } from 'zod';
import { webAddress } from '../../edge/http/shapes';

const DEFAULT_TTL_SECONDS = 3_600;
const MAX_TTL_SECONDS = 7 * 86_400;

export const newPortalSession = z.strictObject({
  account: idSchema,
  member: idSchema.optional().describe("Shows only this member's use, and sells nothing"),
  returnUrl: webAddress.optional().describe("Where the page's link back to the product leads"),
  ttlSeconds: z.int().min(1).max(MAX_TTL_SECONDS).default(DEFAULT_TTL_SECONDS),
});

export const portalSessionSchema = z.object({
  url: z.string().describe('Its fragment holds the token, so treat it as a secret'),
  expiresAt: timeText,
});

export const productSchema = z.object({ name: z.string(), color: z.string() }).partial();

const planSchema = z.object({
  key: z.string(),
  name: z.string(),
  credits: amountText.nullable(),
  period: z.enum(['day', 'week', 'month', 'year']),
  price: z
    .object({
      amount: amountText,
      currency: z.string(),
      interval: z.string(),
      intervalCount: z.int(),
    })
    .nullable()
    .describe("Stripe's, or else the catalog's if that is above 0"),
  features: z.array(z.string()),
  onSale: z.boolean(),
});

const packSchema = z.object({
  id: z.string(),
  credits: amountText,
  bonus: amountText,
  price: amountText,
});

export const overviewSchema = z.object({
  name: z.string().nullable().describe("The account's"),
  planName: z.string(),
  nextPlanName: z.string().nullable().describe('The plan after this period, if it is another'),
  period: balanceSchema.shape.period,
  trialEndsAt: timeText.nullable(),
  blockedBy: z
    .enum(['suspension', 'credits', 'cap'])
    .nullable()
    .describe('What keeps the whole account from spending'),
  returnUrl: z.string().nullable(),
  member: memberViewSchema.nullable(),
  team: z
    .object({
      balance: balanceSchema,
      lowBalance: amountText.nullable(),
      takesPayments: z.boolean().describe('Whether Stripe is set up'),
      currency: z.string(),
      packs: z.array(packSchema),
      plans: z.array(planSchema).describe("Those on sale and the account's own, lowest tier first"),
    })
    .nullable()
    .describe('Only with the scope team'),
});

export type BillingOverview = z.output<typeof overviewSchema>;

const feature = z.string().nullable().describe("The operation's name");

export const usageQuery = z.strictObject({
  timeZone: timeZoneSchema.optional().describe("By default, the account's"),
});

export const usageSchema = z.object({
  first: z.string().describe('The first day, as `2027-01-31`'),
  last: z.string().describe('Today'),
  rows: z.array(z.object({ day: z.string(), feature, credits: amountText })),
});

/** A transaction without what the product noted for itself, such as its metadata. */
export const historyEntrySchema = transactionSchema
  .pick({
    id: true,
    type: true,
    amount: true,
    balance: true,
    createdAt: true,
    member: true,
    description: true,
    pool: true,
  })
  .extend({ feature });
