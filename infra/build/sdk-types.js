// Writes the SDK's API types from the OpenAPI document. `npm run contract` runs it.
// With --check it writes nothing, and fails if the types are out of date.
import { compile } from 'json-schema-to-typescript';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resolveConfig } from 'prettier';
import { ROOT } from './paths.js';

const OPENAPI = 'docs/openapi.json';
const TYPES = 'libs/sdk/src/api/routes.generated.ts';
const MIN_SHARED_FIELDS = 6;

const objectOf = (properties, required = Object.keys(properties)) => ({
  type: 'object',
  properties,
  required,
});
const mapValues = (object, map) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, map(value, name)]));
const jsonOf = (message) => message?.content?.['application/json']?.schema;

/** The SDK has no method for a route that only customers' keys may call, or that takes no key. */
const hasMethod = (operation) =>
  /Keys: [^.]*\b(admin|service|portal)\b/.test(operation.description);

/** An operation's query, body and successful responses, as the fields of one schema. */
function partsOf({ parameters = [], requestBody, responses }) {
  const query = parameters.filter((parameter) => parameter.in === 'query');
  const bodies = Object.entries(responses)
    .filter(([status, response]) => status.startsWith('2') && jsonOf(response))
    .map(([, response]) => jsonOf(response));
  const parts = {
    query:
      query.length > 0 &&
      objectOf(
        Object.fromEntries(query.map(({ name, schema }) => [name, schema])),
        query.filter(({ required }) => required).map(({ name }) => name),
      ),
    body: jsonOf(requestBody),
    response: bodies.length > 1 ? { anyOf: bodies } : bodies[0],
  };
  return objectOf(Object.fromEntries(Object.entries(parts).filter(([, schema]) => schema)));
}

/** Rewrites an OpenAPI 3.0 schema as JSON Schema, with only the keywords that shape a type. */
function toJsonSchema(schema) {
  const { type, enum: values, required, description, properties, items, nullable } = schema;
  if (schema.$ref || schema.allOf) throw new Error(`Unsupported: ${JSON.stringify(schema)}`);
  const notes = [description, 'default' in schema && `Default: ${JSON.stringify(schema.default)}.`];
  const described = (rest) => ({
    ...rest,
    description: notes.filter(Boolean).join('\n') || undefined,
  });

  if (nullable) {
    const plain = toJsonSchema({ ...schema, nullable: false });
    return described({ anyOf: [{ ...plain, description: undefined }, { type: 'null' }] });
  }
  const choices = schema.anyOf ?? schema.oneOf;
  // The server also takes an integer as an id, but in the SDK an id is text.
  if (choices?.map((choice) => choice.type).join() === 'string,integer') {
    return described({ type: 'string' });
  }
  if (choices) return described({ anyOf: choices.map(toJsonSchema) });
  if (values) return described({ enum: values });
  if (type === 'array') return described({ type, items: toJsonSchema(items) });
  if (type !== 'object') return described(type ? { type } : { tsType: 'unknown' });

  const others = schema.additionalProperties ?? !properties;
  if (!others && Object.keys(properties ?? {}).length === 0) {
    return described({ tsType: 'Record<string, never>' });
  }
  return described({
    type,
    properties: properties && mapValues(properties, fieldToJsonSchema),
    required,
    additionalProperties: typeof others === 'object' ? toJsonSchema(others) : others,
  });
}

function fieldToJsonSchema(schema, name) {
  const field = toJsonSchema(schema);
  // Providers declare their usage as interfaces, which fit no type with an index signature.
  return name === 'modelUsage' ? { tsType: 'object', description: field.description } : field;
}

/** The document repeats a type wherever it is used. A repeat becomes a reference to the first. */
function shareRepeats(schema, path, seen) {
  if (schema.items) return { ...schema, items: shareRepeats(schema.items, `${path}[0]`, seen) };
  if (!schema.properties) return schema;
  if (Object.keys(schema.properties).length >= MIN_SHARED_FIELDS) {
    const text = JSON.stringify(schema);
    if (seen.has(text)) return { tsType: seen.get(text) };
    seen.set(text, path);
  }
  const properties = mapValues(schema.properties, (field, name) => {
    const owner = schema.required?.includes(name) ? path : `Required<${path}>`;
    return shareRepeats(field, `${owner}['${name}']`, seen);
  });
  return { ...schema, properties };
}

async function generate() {
  const { paths } = JSON.parse(readFileSync(join(ROOT, OPENAPI), 'utf8'));
  // Sorted, so that moving a controller changes nothing here.
  const routes = Object.keys(paths)
    .sort()
    .flatMap((path) =>
      Object.entries(paths[path])
        .filter(([, operation]) => hasMethod(operation))
        .sort(([a], [b]) => (a < b ? -1 : 1))
        .map(([method, operation]) => [`${method.toUpperCase()} ${path}`, partsOf(operation)]),
    );
  const schema = toJsonSchema(objectOf(Object.fromEntries(routes)));
  // Through JSON, which drops the keywords that are undefined.
  const shared = JSON.parse(JSON.stringify(shareRepeats(schema, 'Routes', new Map())));
  const types = await compile(shared, 'Routes', {
    bannerComment: `// Written by \`npm run contract\` from ${OPENAPI}. Do not edit.`,
    style: await resolveConfig(join(ROOT, TYPES)),
  });
  return types.replace(/\/\*\*\n +\* (.*)\n +\*\//g, '/** $1 */');
}

const types = await generate();
if (!process.argv.includes('--check')) {
  writeFileSync(join(ROOT, TYPES), types);
} else if (readFileSync(join(ROOT, TYPES), 'utf8') !== types) {
  console.error(`${TYPES} does not match ${OPENAPI}. Run \`npm run contract\`.`);
  process.exit(1);
}
