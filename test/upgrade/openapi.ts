import { isDeepStrictEqual } from 'node:util';
import { dereference, type Direction, schemaBreaks } from './schemas';

/** Each operation of an OpenAPI document, by its method and path. */
export function operationsOf(document) {
  return new Map(
    Object.entries(dereference(document).paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, each]) => [`${method.toUpperCase()} ${path}`, each]),
    ),
  );
}

/** How today's OpenAPI document breaks a program that was written against the released one. */
export function openApiBreaks(released, today): string[] {
  const operations = operationsOf(today);
  return [...operationsOf(released)].flatMap(([route, operation]) =>
    operations.has(route)
      ? [...operationBreaks(operation, operations.get(route), route)]
      : [`${route} is gone`],
  );
}

function* operationBreaks(released, today, route: string) {
  // Generated clients name their methods after it.
  if (released.operationId !== today.operationId) yield `${route} changed its operationId`;
  if (!keepsSecurity(released.security ?? [], today.security ?? [])) {
    yield `${route} asks for other credentials`;
  }
  for (const place of ['path', 'query', 'header', 'cookie']) {
    const [before, after] = [released, today].map((each) => parametersIn(place, each));
    yield* schemaBreaks(before, after, 'request', `${route} ${place}`);
  }
  if (today.requestBody?.required && !released.requestBody?.required) {
    yield `${route} now requires a body`;
  }
  yield* contentBreaks(released.requestBody, today.requestBody, 'request', `${route} body`);

  for (const [status, response] of Object.entries(released.responses)) {
    const [current, path] = [today.responses[status], `${route} ${status}`];
    if (!current) yield `${path} is gone`;
    else {
      yield* contentBreaks(response, current, 'response', path);
      const [before, after] = [response, current].map(({ headers = {} }) => asObject(headers));
      yield* schemaBreaks(before, after, 'response', `${path} header`);
    }
  }
}

/** An empty list means that no credentials are needed. */
function keepsSecurity(released: object[], today: object[]): boolean {
  const isKept = (way: object) => today.some((each) => isDeepStrictEqual(each, way));
  return today.length === 0 || (released.length > 0 && released.every(isKept));
}

function parametersIn(place: string, { parameters = [] }) {
  const own = parameters.filter((parameter) => parameter.in === place);
  return asObject(Object.fromEntries(own.map((parameter) => [parameter.name, parameter])));
}

/** Parameters or headers, as the schema of an object with a field for each. */
function asObject(fields: Record<string, { schema: object; required?: boolean }>) {
  const names = Object.keys(fields);
  return {
    type: 'object',
    properties: Object.fromEntries(names.map((name) => [name, fields[name].schema])),
    required: names.filter((name) => fields[name].required),
  };
}

function* contentBreaks(released, today, direction: Direction, path: string) {
  for (const [mediaType, { schema }] of Object.entries(released?.content ?? {})) {
    const current = today?.content?.[mediaType];
    if (current) yield* schemaBreaks(schema, current.schema, direction, path);
    else yield `${path} no longer has ${mediaType}`;
  }
}
