import type { Route, Work } from '@meterbook/catalog';
import { workFields } from '@meterbook/contracts';
import type { FastifyRequest } from 'fastify';
import { ApiError } from '../../edge/http/api-error';
import { validate } from '../../edge/http/validation';
import { type CustomerKey, hasScope } from '../../edge/keys/api-key';
import type { Destination } from './find-routes';
import { FieldSet, isForm, isInQuery, jsonFields, RequestFields } from './request-fields';

const OVERRIDE_HEADER = /^x.(http.method(.override)?|method.override)$/;
const OVERRIDE_FIELD = '_method';

interface IncomingCall {
  key: CustomerKey;
  request: FastifyRequest;
  destination: Destination;
  /** Called only where the body could change the route or the price. Any other body streams. */
  readBody: () => Promise<Buffer>;
}

/** What a metered call is charged as, and the method that the upstream gets. */
export interface Metering {
  work: Work;
  method: Route['method'];
}

/** Picks the first route that matches, and checks its scope. Returns undefined for a free call. */
export async function chooseRoute(call: IncomingCall): Promise<Metering | undefined> {
  const { key, request, destination } = call;
  const unconditionalAt = destination.routes.findIndex(({ when }) => when === undefined);
  const routes =
    unconditionalAt < 0 ? destination.routes : destination.routes.slice(0, unconditionalAt + 1);
  // If every candidate route rejects the key, say so before reading the body.
  const refusals = routes.map((route) => missingScope(key, route));
  if (unconditionalAt >= 0 && refusals[0] && refusals.every(Boolean)) throw refusals[0];

  const query = FieldSet.ofForm(destination.query.slice(1));
  const body = await bodyFields(call, routes.flatMap(fieldsOf));
  const isOverridden =
    Object.keys(request.headers).some((name) => OVERRIDE_HEADER.test(name)) ||
    query.mentions(OVERRIDE_FIELD) ||
    body.mentions(OVERRIDE_FIELD);
  if (isOverridden) throw ApiError.invalid('method', 'must be sent as it is, with no override');

  const fields = new RequestFields(query, body);
  const route = routes.find(({ when }) => when === undefined || fields.has(when));
  const refusal = route && missingScope(key, route);
  if (refusal) throw refusal;
  if (route?.operation === undefined) return undefined;
  return {
    work: { operation: route.operation, ...measuresOf(route, fields) },
    method: route.method,
  };
}

function missingScope(key: CustomerKey, { scope }: Route): ApiError | undefined {
  if (scope === undefined || hasScope(key, scope)) return undefined;
  return ApiError.of('FORBIDDEN', `This needs the scope ${scope}`);
}

function fieldsOf({ when, quantity, dimensions }: Route): string[] {
  return [when, quantity, ...Object.values(dimensions)].filter((each) => typeof each === 'string');
}

/** A body is also read where it could stand in for a field of the query, or for the method. */
async function bodyFields(call: IncomingCall, fields: string[]): Promise<FieldSet> {
  const { request, destination, readBody } = call;
  const readsQuery = fields.some(isInQuery);
  // A GET has no upload to stream, so any body that it has is checked for the query's fields.
  const isFetch = request.method === 'GET' || request.method === 'HEAD';
  const mayBeJson =
    /json/i.test(request.headers['content-type'] ?? '') || (isFetch && !isForm(request));
  if (!fields.every(isInQuery) || (readsQuery && mayBeJson)) {
    return jsonFields(request, await readBody());
  }
  const mayOverride = request.method === 'POST' && destination.isGuardedOtherwise;
  if (!isForm(request) || !(readsQuery || mayOverride)) return new FieldSet();
  return FieldSet.ofForm((await readBody()).toString());
}

function measuresOf(route: Route, fields: RequestFields): Omit<Work, 'operation'> {
  const { quantity } = route;
  const given = Object.entries(route.dimensions)
    .map(([name, field]) => [name, fields.text(field)])
    .filter(([, value]) => value !== undefined);
  const dimensions: unknown = given.length > 0 ? Object.fromEntries(given) : undefined;
  return {
    quantity: typeof quantity === 'string' ? fields.quantity(quantity) : quantity,
    dimensions: validate(workFields.dimensions, dimensions, 'dimensions'),
  };
}
