import { amountSchema, type AmountText } from '@meterbook/amounts';
import { z } from 'zod';
import type { Operation, Price, Rate, Tier, Variant } from '../catalog';
import { isPrefixPattern, matchesPattern } from '../prices/patterns';
import {
  byName,
  flagSchema,
  keySchema,
  listOf,
  mapping,
  multiplierSchema,
  nameSchema,
  text,
  wholeNumber,
} from './fields';
import { entryIdSchema } from './ids';
import { respellNames, spellerOf } from './references';

type Dimensions = Operation['dimensions'];
type UnnumberedOperation = Price & Omit<Operation, 'id'> & { id?: number };

/** In a variant's `when`, these are about who pays. Every other name is a dimension. */
const PAYER_FIELDS = ['plan', 'account'];

const tiersSchema = listOf(mapping({ upTo: wholeNumber(1).optional(), cost: amountSchema }), 100)
  .min(1, 'must have at least one tier')
  .superRefine((tiers, context) => {
    for (const [index, { upTo }] of tiers.entries()) {
      const message = tierProblem(upTo, tiers[index - 1]?.upTo, index === tiers.length - 1);
      if (message) context.addIssue({ code: 'custom', path: [index, 'upTo'], message });
    }
  });

const priceFields = {
  cost: amountSchema.optional().describe('Credits for each unit of quantity.'),
  rates: byName(mapping({ credits: amountSchema, per: wholeNumber(1).default(1) }), 64)
    .refine((rates) => Object.keys(rates).length > 0, 'must have at least one rate')
    .optional()
    .describe('Credits for measured usage, by its name.'),
  tiers: tiersSchema
    .optional()
    .describe("Credits for each unit, by the period's count of the counter."),
};

const dimensionValueSchema = z.preprocess(
  (input) => (typeof input === 'boolean' ? String(input) : input),
  text(128),
);

const dimensionsSchema = byName(
  listOf(dimensionValueSchema, 1000)
    .min(1, 'must list at least one value')
    .refine(
      (values) => new Set(values.map((value) => value.toLowerCase())).size === values.length,
      'must list each value once, whatever its case',
    ),
  16,
).refine(
  (dimensions) => !PAYER_FIELDS.some((name) => Object.hasOwn(dimensions, name)),
  'must not have one named plan or account: in a variant, those mean who pays',
);

const conditionSchema = z.union(
  [dimensionValueSchema, listOf(dimensionValueSchema, 1000).min(1, 'must list at least one value')],
  'must be text, or a list of texts',
);

const variantSchema = mapping({
  when: byName(conditionSchema, 18)
    .optional()
    .describe('A value, a prefix ending in *, or a list of those.'),
  over: byName(wholeNumber(0), 64)
    .refine((over) => Object.keys(over).length > 0, 'must name a usage, such as input_tokens')
    .optional()
    .describe('The usage that the work must exceed.'),
  ...priceFields,
}).transform(({ when = {}, over, ...price }, context): Variant => {
  if (over === undefined && Object.keys(when).length === 0) {
    context.addIssue({
      code: 'custom',
      path: ['when'],
      message: 'must name a dimension, a plan or an account',
    });
  }
  return { when, ...(over && { over }), ...onePrice(price, context) };
});

export const operationSchema = mapping({
  id: entryIdSchema,
  key: keySchema,
  name: text(200),
  type: keySchema,
  category: keySchema.optional().describe('Groups usage statistics. Default: the type.'),
  counter: nameSchema.optional().describe('The counter that rises by the quantity.'),
  ...priceFields,
  dimensions: dimensionsSchema.default({}).describe('The values allowed, the default first.'),
  variants: listOf(variantSchema, 2000).default([]).describe('The first match sets the price.'),
  retired: flagSchema.describe('Takes the operation off the price lists.'),
  multiplier: multiplierSchema
    .optional()
    .describe('Multiplies its price and those of its variants.'),
}).transform((operation, context): UnnumberedOperation => {
  const {
    id,
    key,
    name,
    type,
    category = type,
    counter,
    dimensions,
    retired,
    multiplier,
  } = operation;
  const variants = operation.variants.map((variant, index) => ({
    ...variant,
    when: fitToDimensions(variant.when, dimensions, (field, message) =>
      context.addIssue({ code: 'custom', path: ['variants', index, 'when', field], message }),
    ),
  }));
  return {
    id,
    key,
    name,
    type,
    category,
    ...(counter !== undefined && { counter }),
    ...onePrice(operation, context),
    dimensions,
    variants,
    retired,
    ...(multiplier !== undefined && { multiplier }),
  };
});

function onePrice(
  { cost, rates, tiers }: { cost?: AmountText; rates?: Record<string, Rate>; tiers?: Tier[] },
  context: z.RefinementCtx,
): Price {
  const [price, other] = [
    cost !== undefined && { cost },
    rates && { rates },
    tiers && { tiers },
  ].filter((each) => !!each);
  if (price && !other) return price;

  const both = tiers
    ? 'must have tiers in place of a cost or rates'
    : 'must have a cost or rates, not both';
  context.addIssue({ code: 'custom', message: price ? both : 'must have a cost or rates' });
  return z.NEVER;
}

function tierProblem(upTo: number | undefined, previous = 0, isLast: boolean): string | undefined {
  if (isLast) return upTo === undefined ? undefined : 'must be left out: the last tier has no end';
  if (upTo === undefined) return 'is required in every tier but the last';
  return upTo > previous ? undefined : `must be more than ${previous}, where the tier before ends`;
}

/** Spells each value as the operation lists it. One that lists nothing may vary by anything. */
function fitToDimensions(
  when: Variant['when'],
  dimensions: Dimensions,
  report: (field: string, message: string) => void,
): Variant['when'] {
  const names = Object.keys(dimensions);
  const fitted =
    names.length === 0 ? when : respellNames(when, spellerOf([...names, ...PAYER_FIELDS]));
  for (const [name, condition] of Object.entries(fitted)) {
    if (names.length === 0 || PAYER_FIELDS.includes(name)) continue;
    const allowed = dimensions[name];
    if (!allowed) {
      report(name, `is not plan, account or a listed dimension (${names.join(', ')})`);
      continue;
    }
    const fit = (value: string): string => {
      const spelled = spellingIn(allowed, value);
      if (spelled === undefined)
        report(name, `"${value}" is not among the values that ${name} lists`);
      return spelled ?? value;
    };
    fitted[name] = typeof condition === 'string' ? fit(condition) : condition.map(fit);
  }
  return fitted;
}

/** A prefix passes even if it matches nothing that is listed. `catalog check` warns of that. */
function spellingIn(allowed: readonly string[], value: string): string | undefined {
  const lowerCase = value.toLowerCase();
  const listed = allowed.find((other) => other.toLowerCase() === lowerCase);
  if (listed !== undefined) return listed;
  const isAllowed = allowed.some((pattern) => matchesPattern(pattern.toLowerCase(), lowerCase));
  return isAllowed || isPrefixPattern(value) ? value : undefined;
}
