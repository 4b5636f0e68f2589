import { amountSchema } from '@meterbook/amounts';
import { z } from 'zod';
import {
  type Addon,
  type Catalog,
  type Counter,
  MAX_LATE_USAGE_HOURS,
  type Pack,
} from '../catalog';
import { crossCheck } from './cross-checks';
import {
  byName,
  flagSchema,
  keySchema,
  listOf,
  mapping,
  nameSchema,
  oneOf,
  positiveAmountSchema,
  referenceSchema,
  text,
  wholeNumber,
} from './fields';
import { entryIdSchema, withIds } from './ids';
import { operationSchema } from './operation-schema';
import { planSchema } from './plan-schema';
import { respellReferences } from './references';
import { routeSchema } from './route-schema';

const currencySchema = z
  .string('must be text')
  .regex(/^[A-Za-z]{3}$/, 'must be a three-letter ISO 4217 code, such as USD')
  .toUpperCase();

// In YAML an unquoted # starts a comment, which leaves the field empty.
const COLOR_PROBLEM = 'must be a hex colour in quotes, such as "#0f766e"';

const colorSchema = z
  .string(COLOR_PROBLEM)
  .regex(/^#([\dA-Fa-f]{3}){1,2}$/, COLOR_PROBLEM)
  .overwrite((color) => color.toLowerCase().replace(/^#(.)(.)(.)$/, '#$1$1$2$2$3$3'));

const counterSchema: z.ZodType<Counter> = mapping({
  per: oneOf('period', 'lifetime'),
  stat: nameSchema.optional().describe('Shows the lifetime count in profiles, under this name.'),
  retired: flagSchema,
});

const packSchema: z.ZodType<Pack> = mapping({
  id: keySchema,
  credits: positiveAmountSchema,
  bonus: amountSchema.default('0'),
  price: positiveAmountSchema,
});

const addonSchema: z.ZodType<Omit<Addon, 'id'> & { id?: number }> = mapping({
  id: entryIdSchema,
  code: keySchema,
  name: text(200),
  type: oneOf('recurring', 'one_time'),
  credits: amountSchema.describe('Credits for each unit of quantity.'),
  unitAmountInCents: wholeNumber(0).default(0),
  retired: flagSchema,
  plans: listOf(referenceSchema, 1000)
    .min(1, 'must name at least one plan')
    .optional()
    .describe('The plans that may have it. Default: all.'),
});

/**
 * A catalog as people write it. Its output is canonical: catalogs that say the same give the same
 * JSON, and that JSON parses to itself.
 */
export const catalogSchema: z.ZodType<Catalog> = mapping({
  defaultPlan: referenceSchema.optional().describe('An unknown account is opened on this plan.'),
  currency: currencySchema.default('USD'),
  customerApi: mapping({
    usageScope: keySchema.optional().describe('The scope that GET /v1/usage asks of a key.'),
  }).default({}),
  counters: byName(counterSchema, 100).default({}).describe('Things counted beside credits.'),
  plans: listOf(planSchema, 1000)
    .min(1, 'must have at least one plan')
    .describe('Lowest tier first.'),
  operations: listOf(operationSchema, 5000),
  packs: listOf(packSchema, 1000).default([]),
  addons: listOf(addonSchema, 1000).default([]),
  routes: listOf(routeSchema, 5000).default([]).describe('What the metering proxy charges for.'),
  unlistedRoutes: oneOf('forward', 'refuse')
    .optional()
    .describe('What the proxy does with a path that has no route.'),
  lateUsageHours: wholeNumber(0, MAX_LATE_USAGE_HOURS)
    .optional()
    .describe('How late a usage event may arrive and still count at its own time.'),
  product: mapping({ name: text(100).optional(), color: colorSchema.optional() })
    .optional()
    .describe('The name and colour of the billing page.'),
}).transform((written, context) => {
  const { operations, addons } = written;
  const catalog = { ...written, operations: withIds(operations), addons: withIds(addons) };
  respellReferences(catalog);
  for (const fault of crossCheck(catalog)) context.addIssue({ code: 'custom', ...fault });
  return catalog;
});

/** The JSON Schema of a catalog file, for editors. It knows each field, and no rule between them. */
export function catalogJsonSchema(): Record<string, unknown> {
  return { title: 'Meterbook catalog', ...z.toJSONSchema(catalogSchema, { io: 'input' }) };
}
