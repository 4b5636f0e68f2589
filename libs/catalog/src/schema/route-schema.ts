import { z } from 'zod';
import type { Route } from '../catalog';
import {
  byName,
  keySchema,
  mapping,
  oneOf,
  positiveAmountSchema,
  referenceSchema,
  wholeNumber,
} from './fields';

// A parameter may be followed by a method in Google's style: `:model:generateContent`.
const PARAMETER = /^:([A-Za-z_]\w*)(:[\w-]+)?$/;
// With no escapes, wildcards or dot segments, a path has one spelling for the proxy to match.
const LITERAL = /^(?!:|\.\.?$)[\w.~!$&'()+,=:@-]+$/;
const FIELD_MESSAGE = 'must name a field of the request, such as body.model or query.q';

const methodSchema = oneOf('GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS');

const pathSchema = z
  .string('must be text')
  .max(512, 'must be at most 512 characters')
  .overwrite((path) => path.replace(/(?<=[^/])\/$/, ''))
  .refine(
    isPathPattern,
    'must be a path such as /v1/emails/:emailId: plain ASCII segments and :parameters, ' +
      'with no wildcard, escape or query',
  );

const fieldSchema = z
  .string(FIELD_MESSAGE)
  .regex(/^(query\.[\w$-]{1,64}|body(\.[\w$-]{1,64}){1,8})$|^path\.[\w$-]{1,64}$/, FIELD_MESSAGE)
  .refine((field) => !field.split('.').includes('__proto__'), 'has a reserved name in it');

export const routeSchema: z.ZodType<Route> = mapping({
  method: methodSchema,
  path: pathSchema,
  operation: referenceSchema
    .optional()
    .describe('What the call is charged as. Absent: it is free.'),
  when: fieldSchema.optional().describe('The route matches only if this field is present.'),
  quantity: z
    .union([wholeNumber(1), fieldSchema], `${FIELD_MESSAGE}, or be a whole number from 1`)
    .optional()
    .describe('The field that holds a number or a list, or a fixed quantity.'),
  dimensions: byName(fieldSchema, 16).default({}).describe('The field that holds each dimension.'),
  scope: keySchema.optional().describe('The scope that the key must have.'),
  usage: oneOf('openai', 'anthropic', 'gemini')
    .optional()
    .describe("The model API whose responses hold the usage. The request's model is a dimension."),
  reserve: positiveAmountSchema
    .optional()
    .describe('The credits to hold during a call, or all that are left if that is less.'),
})
  .superRefine((route, context) => {
    const { operation, path, when, quantity, dimensions } = route;
    const refuse = (message: string, ...at: string[]): void =>
      context.addIssue({ code: 'custom', path: at, message });
    for (const name of ['usage', 'reserve'] as const) {
      if (route[name] !== undefined && operation === undefined) {
        refuse('needs an operation, or the route would be free', name);
      }
    }
    const parameters = path.split('/').map((segment) => PARAMETER.exec(segment)?.[1]);
    const check = (field: unknown, ...at: string[]): void => {
      if (typeof field !== 'string' || !field.startsWith('path.')) return;
      const name = field.slice('path.'.length);
      if (parameters.filter((each) => each === name).length === 1) return;
      refuse(`needs exactly one :${name} in the route's path`, ...at);
    };
    check(when, 'when');
    check(quantity, 'quantity');
    for (const [name, field] of Object.entries(dimensions)) check(field, 'dimensions', name);
  })
  .refine(
    ({ operation, quantity, dimensions }) =>
      operation !== undefined || (quantity === undefined && Object.keys(dimensions).length === 0),
    'has a quantity or dimensions but no operation, so it would be free',
  );

function isPathPattern(path: string): boolean {
  if (path === '/') return true;
  const segments = path.split('/').slice(1);
  return (
    path.startsWith('/') && segments.every((part) => PARAMETER.test(part) || LITERAL.test(part))
  );
}
