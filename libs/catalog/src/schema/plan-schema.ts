import { amountSchema } from '@meterbook/amounts';
import { z } from 'zod';
import type { Plan } from '../catalog';
import {
  byName,
  flagSchema,
  foldKeyword,
  keySchema,
  listOf,
  mapping,
  MAX_INT32,
  multiplierSchema,
  oneOf,
  referenceSchema,
  text,
  wholeNumber,
} from './fields';

const limitSchema = wholeNumber(0, MAX_INT32).optional();

const CAP_WINDOW = /^(hour|day|week|([1-9]\d?|1[0-5]\d|16[0-8])h)$/;
const CAP_WINDOW_PROBLEM = 'must be hour, day, week, or from 1h to 168h';

const capsSchema = listOf(
  mapping({
    credits: amountSchema,
    per: z.string(CAP_WINDOW_PROBLEM).overwrite(foldKeyword).regex(CAP_WINDOW, CAP_WINDOW_PROBLEM),
  }),
  10,
).refine(
  (caps) => new Set(caps.map(({ per }) => per)).size === caps.length,
  'must have one cap for each per',
);

const overageSchema = mapping({
  limit: amountSchema.nullable().describe('The most debt, in credits; null is no limit.'),
  price: amountSchema.describe('For each credit, in the currency of the catalog.'),
});

const trialSchema = mapping({
  days: wholeNumber(1, 3660),
  then: referenceSchema.describe('The plan that follows the trial.'),
});

export const planSchema = mapping({
  key: keySchema,
  name: text(200),
  code: text(128).optional().describe('The plan code on the team routes. Default: the key.'),
  version: text(64).default('v1'),
  credits: amountSchema.nullable().describe('Credits for each period; null is unlimited.'),
  period: oneOf('day', 'week', 'month', 'year').prefault('month'),
  rolloverCap: amountSchema.default('0').describe('The most credits that roll over.'),
  price: amountSchema.default('0'),
  features: listOf(text(500), 100).default([]),
  rateLimit: mapping({ perMinute: limitSchema, perDay: limitSchema }).default({}),
  concurrency: limitSchema.describe('The most holds that may be open at once.'),
  priority: keySchema.default('standard'),
  limits: byName(wholeNumber(0), 100).default({}).describe('The limit of each counter.'),
  lowBalance: amountSchema.optional().describe('The threshold of the low-balance webhook.'),
  legacy: flagSchema.describe('Closes the team routes.'),
  retired: flagSchema.describe('Takes no new accounts.'),
  multiplier: multiplierSchema
    .optional()
    .describe('Multiplies the price of all work on this plan.'),
  caps: capsSchema.optional().describe('The most that the account may spend in a window.'),
  memberCaps: capsSchema.optional().describe('The most that each member may spend in a window.'),
  overage: overageSchema.optional().describe('Lets spending go into debt, which is billed.'),
  trial: trialSchema.optional().describe('Gives the credits once, for a period of these days.'),
  stripePrice: text(255).optional().describe('The id of the Stripe price that pays for this plan.'),
}).transform(({ key, name, code = key, ...rest }): Plan => ({ key, name, code, ...rest }));
