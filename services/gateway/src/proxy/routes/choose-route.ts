import type { Route, Work } from '@meterbook/catalog';
import { workFields } from '@meterbook/contracts';
import type { FastifyRequest } from 'fastify';
import { ApiError } from '../../edge/http/api-error';
import { validate } from '../../edge/http/validation';
import { type CustomerKey, hasScope } from '../../edge/keys/api-key';
import { type Destination, parametersOf } from './find-routes';
import { readModelRequest } from './model-request';
import {
  FieldSet,
  isForm,
  isMultipart,
  jsonFields,
  multipartFields,
  RequestFields,
} from './request-fields';

const OVERRIDE_HEADER = /^x.(http.method(.override)?|method.override)$/;
const OVERRIDE_FIELD = '_method';

interface IncomingCall {
  key: CustomerKey;
  request: FastifyRequest;
  destination: Destination;
  /** Whether a call that matches no route gets 404, instead of being free. */
  refusesUnlisted: boolean;
  /** Called only where the body could change the route or the price. Any other body streams. */
  readBody: () => Promise<Buffer>;
  /** Has the upstream get another body than the one that was read. */
  replaceBody: (body: Uint8Array) => void;
}

/** What a metered call is charged as. */
export interface Metering {
  work: Work;
  route: Route;
  /** Whether the proxy asked for a stream's usage, which the caller then does not expect. */
  hidesUsageChunk: boolean;
}

/** Picks the first route that matches, and checks its scope. Returns undefined for a free call. */
export async function chooseRoute(call: IncomingCall): Promise<Metering | undefined> {
  const { key, request, destination, refusesUnlisted } = call;
  const unconditionalAt = destination.routes.findIndex(({ when }) => when === undefined);
  const routes = destination.routes.slice(0, unconditionalAt < 0 ? undefined : unconditionalAt + 1);
  if (refusesUnlisted && routes.length === 0) throw noSuchRoute();
  // If every candidate route rejects the key, say so before reading the body.
  const refusals = routes.map((route) => missingScope(key, route));
  if (unconditionalAt >= 0 && refusals[0] && refusals.every(Boolean)) throw refusals[0];

  const query = FieldSet.ofForm(destination.query.slice(1));
  const body = await bodyFields(call, routes);
  const isOverridden =
    Object.keys(request.headers).some((name) => OVERRIDE_HEADER.test(name)) ||
    query.mentions(OVERRIDE_FIELD) ||
    body.mentions(OVERRIDE_FIELD);
  if (isOverridden) throw ApiError.invalid('method', 'must be sent as it is, with no override');

  const fieldsFor = (route: Route): RequestFields =>
    new RequestFields(parametersOf(route, destination), query, body);
  const route = routes.find((each) => each.when === undefined || fieldsFor(each).has(each.when));
  if (refusesUnlisted && !route) throw noSuchRoute();
  const refusal = route && missingScope(key, route);
  if (refusal) throw refusal;
  if (route?.operation === undefined) return undefined;

  const fields = fieldsFor(route);
  const { model, bodyAskingForUsage } = route.usage
    ? readModelRequest({ route, request, destination, query, fields, body: await call.readBody() })
    : {};
  if (bodyAskingForUsage) call.replaceBody(bodyAskingForUsage);
  return {
    work: { operation: route.operation, ...measuresOf(route, fields, model) },
    route,
    hidesUsageChunk: bodyAskingForUsage !== undefined,
  };
}

function noSuchRoute(): ApiError {
  return ApiError.of('NOT_FOUND', 'There is no such route');
}

function missingScope(key: CustomerKey, { scope }: Route): ApiError | undefined {
  if (scope === undefined || hasScope(key, scope)) return undefined;
  return ApiError.of('FORBIDDEN', `This needs the scope ${scope}`);
}

/** A body is also read where it could stand in for a field of the query, or for the method. */
async function bodyFields(call: IncomingCall, routes: Route[]): Promise<FieldSet> {
  const { request, destination, readBody } = call;
  if (routes.some(({ usage }) => usage)) {
    return (isMultipart(request) ? multipartFields : jsonFields)(request, await readBody());
  }

  const fields = routes.flatMap((route) => [
    route.when,
    route.quantity,
    ...Object.values(route.dimensions),
  ]);
  const reads = (place: string): boolean =>
    fields.some((field) => typeof field === 'string' && field.startsWith(`${place}.`));
  // A GET has no upload to stream, so any body that it has is checked for the query's fields.
  const isFetch = request.method === 'GET' || request.method === 'HEAD';
  const mayBeJson =
    /json/i.test(request.headers['content-type'] ?? '') || (isFetch && !isForm(request));
  if (reads('body') || (reads('query') && mayBeJson)) return jsonFields(request, await readBody());

  const mayOverride = request.method === 'POST' && destination.isGuardedOtherwise;
  if (!isForm(request) || !(reads('query') || mayOverride)) return new FieldSet();
  return FieldSet.ofForm((await readBody()).toString());
}

function measuresOf(
  route: Route,
  fields: RequestFields,
  model: string | undefined,
): Omit<Work, 'operation'> {
  const { quantity } = route;
  const named = Object.entries(route.dimensions).map(([name, field]) => [name, fields.text(field)]);
  const given = [['model', model], ...named].filter(([, value]) => value !== undefined);
  const dimensions: unknown = given.length > 0 ? Object.fromEntries(given) : undefined;
  return {
    quantity: typeof quantity === 'string' ? fields.quantity(quantity) : quantity,
    dimensions: validate(workFields.dimensions, dimensions, 'dimensions'),
  };
}
