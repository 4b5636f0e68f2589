import { isId, timeSchema } from '@meterbook/contracts';
import { timeAt } from '@meterbook/credits';
import { applyDecorators } from '@nestjs/common';
import { ApiQuery } from '@nestjs/swagger';
import { z } from 'zod';
import { DAY_MS } from '../formats';
import { badParameter } from './teams';

const MAX_IDS = 1_000;
const DATE = /^\d{4}-\d\d-\d\d/;

const date = z.string().regex(DATE);

/** It parses to the first instant that is left out. */
const inclusiveEnd = z.union([
  z.iso
    .date()
    .pipe(timeSchema)
    .transform((day) => timeAt(Date.parse(day) + DAY_MS)),
  date.pipe(timeSchema).transform((time) => timeAt(Date.parse(time) + 1)),
]);

function listOf<Item>(item: z.ZodType<Item, string>): z.ZodType<Item[]> {
  return z
    .union([z.string(), z.array(z.string())])
    .transform((given) =>
      [given]
        .flat()
        .flatMap((list) => list.split(','))
        .map((id) => id.trim()),
    )
    .pipe(z.array(item).max(MAX_IDS));
}

export const teamQuery = z.object({ teamId: z.string().describe("The account's id") });

export const operationsQuery = teamQuery.partial();

export const reportQuery = teamQuery.extend({
  startDate: date.pipe(timeSchema).describe('Inclusive'),
  endDate: inclusiveEnd.describe('Inclusive; a bare date means all of that day'),
  userIds: listOf(z.string().refine(isId)).optional().describe('Members, with commas between'),
  creditOperationIds: listOf(z.string().regex(/^\d+$/).transform(Number))
    .optional()
    .describe("Operations' ids, with commas between"),
});

/** Throws the text for the first parameter that is wrong. An empty one is absent. */
export function readParameters<Schema extends z.ZodObject>(
  schema: Schema,
  query: object,
): z.output<Schema> {
  const given = Object.fromEntries(Object.entries(query).filter(([, value]) => value !== ''));
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;

  const wrong = parsed.error.issues.map(({ path }) => path[0]);
  const name = Object.keys(schema.shape).find((each) => wrong.includes(each)) ?? 'query';
  throw badParameter(name in given ? 'Invalid' : 'Missing', name);
}

/** Shows in OpenAPI the parameters that a handler reads with `readParameters`. */
export function WithParameters(schema: z.ZodObject<Record<string, z.ZodType>>): MethodDecorator {
  return applyDecorators(
    ...Object.entries(schema.shape).map(([name, field]) => {
      const required = !field.safeParse(undefined).success;
      return ApiQuery({ name, required, description: field.description, type: String });
    }),
  );
}
