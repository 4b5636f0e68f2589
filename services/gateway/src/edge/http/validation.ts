import { parseInput } from '@meterbook/contracts';
import type { z } from 'zod';
import { accepted } from './api-error';

export function validate<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  name?: string,
): z.output<Schema> {
  return accepted(parseInput(schema, value, name === undefined ? undefined : [name])).data;
}
