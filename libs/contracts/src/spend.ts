import { measureSchema, type MeasureText } from '@meterbook/amounts';
import { readUsage, UnreadableUsage } from '@meterbook/usage';
import { z } from 'zod';
import { idSchema, metadataSchema, namedValues, text } from './fields';

const MAX_UNITS = 1_000_000_000_000;

/** The name of something in the catalog, or an id that Meterbook made. */
export const nameSchema = text(128).min(1);

export const descriptionSchema = text(1_000);

const usageSchema = namedValues(measureSchema);

const modelUsageSchema = z
  .record(z.string(), z.unknown(), "must be a model provider's usage object")
  .transform((reported, context): unknown => {
    try {
      return readUsage(reported, { separateCache: true });
    } catch (error) {
      if (!(error instanceof UnreadableUsage)) throw error;
      context.addIssue(error.message);
      return z.NEVER;
    }
  })
  .pipe(usageSchema)
  .describe("The provider's own usage object, which is read into usage with the cache separate");

/** Work, apart from its operation. A schema with these fields ends in `foldModelUsage`. */
export const workFields = {
  quantity: z.int().min(1).max(MAX_UNITS).optional(),
  usage: usageSchema.optional(),
  dimensions: namedValues(text(128)).optional(),
  modelUsage: modelUsageSchema.optional(),
};

type Usage = Record<string, MeasureText>;

/** Moves `modelUsage` into `usage`, so that commands and events only ever have the one. */
export function foldModelUsage<Work extends { usage?: Usage; modelUsage?: Usage }>(
  work: Work,
  context: z.RefinementCtx,
): Omit<Work, 'modelUsage'> {
  if (work.modelUsage === undefined) return work;
  const { modelUsage, ...rest } = work;
  for (const name of Object.keys(work.usage ?? {}).filter((each) =>
    Object.hasOwn(modelUsage, each),
  )) {
    context.addIssue({
      code: 'custom',
      path: ['usage', name],
      message: 'is in modelUsage too: give only one',
    });
  }
  return { ...rest, usage: { ...modelUsage, ...work.usage } };
}

/** What every spend may carry. */
export const annotationFields = {
  member: idSchema.optional(),
  description: descriptionSchema.optional(),
  resource: z.strictObject({ type: text(128).min(1), id: text(255).min(1) }).optional(),
  metadata: metadataSchema.optional(),
};
