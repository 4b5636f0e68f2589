import { z } from 'zod';
import { idSchema, metadataSchema, namedValues } from './fields';
import { parseInput } from './input';

const fields = z.strictObject({
  id: idSchema,
  seconds: z.int().default(300),
  limit: z.int().nullable().optional(),
  usage: namedValues(z.int()).optional(),
  metadata: metadataSchema.optional(),
  parts: z.array(z.strictObject({ size: z.int().optional() })).optional(),
  choice: z.union([z.int(), z.strictObject({ note: z.string().optional() })]).optional(),
});

describe.each([
  ['a schema', fields],
  ['a compiled schema', z.compile(fields.transform((each) => each))],
])('%s', (_, schema) => {
  const parse = (sent) => {
    const parsed = parseInput(schema, sent);
    return parsed.refusal?.message ?? parsed.data;
  };

  it('reads null as absent at any depth, and leaves no trace of the field', () => {
    const sent = {
      id: 'a',
      seconds: null,
      usage: null,
      parts: [{ size: null }],
      choice: { note: null },
    };
    expect(parse(sent)).toStrictEqual({ id: 'a', seconds: 300, parts: [{}], choice: {} });
    expect(sent.seconds).toBeNull();
  });

  it('keeps a null that has a meaning', () => {
    expect(parse({ id: 'a', seconds: null, limit: null, metadata: { a: null } })).toStrictEqual({
      id: 'a',
      seconds: 300,
      limit: null,
      metadata: { a: null },
    });
  });

  it.each([
    [{}, 'id: is required'],
    [{ id: null }, 'id: is required'],
    [{ id: 'a', secnds: null }, 'secnds: is not a known field'],
    [{ id: 'a', usage: { n: null } }, 'usage.n: Invalid input: expected number, received null'],
    [{ id: 'a', parts: [null] }, 'parts.0: Invalid input: expected object, received null'],
  ])('refuses %j', (sent, message) => expect(parse(sent)).toBe(message));
});
