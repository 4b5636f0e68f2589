import { z } from 'zod';

/** What a schema accepts, in OpenAPI's dialect of JSON Schema. */
export function jsonSchemaOf(schema: z.ZodType): object {
  return z.toJSONSchema(schema, { io: 'input', target: 'openapi-3.0', unrepresentable: 'any' });
}
