import { z } from 'zod';
import { Refusal } from './account';

// The parameters of each call, from Stripe's reference. Like Stripe, it refuses any other.

export const text = z.string().min(1);
export const flag = z.stringbool({ truthy: ['true'], falsy: ['false'] });
export const integer = z
  .string()
  .regex(/^-?\d+$/, 'Invalid integer')
  .transform(Number);
export const currency = z.string().regex(/^[a-z]{3}$/, 'Invalid currency');
export const metadata = z.record(z.string().max(40), z.string().max(500)).default({});
export const url = z
  .url('Not a valid URL')
  .max(5_000)
  .regex(/^[!-~]+$/, 'Non-ASCII characters in URLs must be percent-encoded');
export const texts = z.array(text).optional();
export const paging = {
  limit: integer.pipe(z.number().min(1).max(100)).default(10),
  starting_after: text.optional(),
};
export const { strictObject: fields } = z;

export const nothing = fields({});

/** Tables of these are keyed by method and path, where `:id` is an object's id. */
export type Endpoint = (parameters: unknown, id: string) => object;

export function taking<Schema extends z.ZodType>(
  schema: Schema,
  run: (parameters: z.output<Schema>, id: string) => object,
): Endpoint {
  return (parameters, id) => {
    const { data, error } = schema.safeParse(parameters);
    const [issue] = error?.issues ?? [];
    if (!issue) return run(data as z.output<Schema>, id);
    const isUnknown = issue.code === 'unrecognized_keys';
    const message = isUnknown ? `Received unknown parameter: ${issue.keys[0]}` : issue.message;
    throw new Refusal(message, 400, { param: issue.path.join('.') });
  };
}

export function refuseIf(isWrong: unknown, message: string, code?: string): void {
  if (isWrong) throw new Refusal(message, 400, { code });
}

/** Changes an object, and returns it. */
export function after<Changed extends object>(object: Changed, change: (object: Changed) => void) {
  change(object);
  return object;
}
