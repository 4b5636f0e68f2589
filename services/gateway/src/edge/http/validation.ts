import { parseInput } from '@meterbook/contracts';
import { type ArgumentMetadata, Injectable, type PipeTransform } from '@nestjs/common';
import type { z } from 'zod';
import { accepted } from './api-error';

export function validate<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  name?: string,
): z.output<Schema> {
  return accepted(parseInput(schema, value, name === undefined ? undefined : [name])).data;
}

/**
 * Checks each argument that names a schema. Nest's own pipe deletes fields such as `constructor`
 * first, where they must be refused by name or, in metadata, kept.
 */
@Injectable()
export class SchemaPipe implements PipeTransform {
  transform(value: unknown, { schema, type, data }: ArgumentMetadata): unknown {
    if (!schema) return value;
    return validate(schema as z.ZodType, value === undefined && type === 'body' ? {} : value, data);
  }
}
