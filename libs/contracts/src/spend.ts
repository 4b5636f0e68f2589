import { measureSchema } from '@meterbook/amounts';
import { z } from 'zod';
import { idSchema, metadataSchema, namedValues, text } from './fields';

const MAX_UNITS = 1_000_000_000_000;

/** The name of something in the catalog, or an id that Meterbook made. */
export const nameSchema = text(128).min(1);

export const descriptionSchema = text(1_000);

/** How much work was done. */
export const measureFields = {
  quantity: z.int().min(1).max(MAX_UNITS).optional(),
  usage: namedValues(measureSchema).optional(),
};

/** Work, apart from its operation. */
export const workFields = { ...measureFields, dimensions: namedValues(text(128)).optional() };

/** What every spend may carry. */
export const annotationFields = {
  member: idSchema.optional(),
  description: descriptionSchema.optional(),
  resource: z.strictObject({ type: text(128).min(1), id: text(255).min(1) }).optional(),
  metadata: metadataSchema.optional(),
};
