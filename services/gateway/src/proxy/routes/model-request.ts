import type { Route } from '@meterbook/catalog';
import { inspectRequest, USAGE_SWITCHES } from '@meterbook/usage';
import type { FastifyRequest } from 'fastify';
import { ApiError } from '../../edge/http/api-error';
import type { Destination } from './find-routes';
import { type FieldSet, isMultipart, plainParameter, type RequestFields } from './request-fields';

// With these, any of Google's APIs leaves fields out of its response, or wraps it in a script.
const GOOGLE_PARAMETERS = ['fields', '$fields', 'callback', '$callback'];
const GOOGLE_JSON_FORMAT = /^(sse|json)\b/;

interface ModelCall {
  route: Route;
  request: FastifyRequest;
  destination: Destination;
  body: Buffer;
  query: FieldSet;
  fields: RequestFields;
}

interface ModelRequest {
  /** The dimension `model`, for a route that does not say where it is. */
  model?: string;
  /** The body to forward instead, if the caller did not ask for the usage of its stream. */
  bodyAskingForUsage?: Uint8Array;
}

/** Reads a call to a route with `usage`, and refuses it if its response would have none. */
export function readModelRequest(call: ModelCall): ModelRequest {
  const { route, request, destination, body, fields } = call;
  // Each of these throws if the upstream could read the field differently.
  for (const name of USAGE_SWITCHES) fields.has(`body.${name}`);
  fields.has('body.stream_options.include_usage');
  const inBody = 'model' in route.dimensions ? undefined : fields.text('body.model');
  if (route.usage === 'gemini') requireWholeResponse(call);

  const form = { get: (name: string) => fields.text(`body.${name}`) };
  const { model, isFree, refusal, bodyAskingForUsage } = inspectRequest({
    path: destination.path,
    body: isMultipart(request) ? form : body,
    isOpenAi: route.usage === 'openai',
  });
  if (refusal !== undefined) throw ApiError.of('INVALID_REQUEST', refusal);
  if (isFree) {
    throw ApiError.of(
      'INVALID_REQUEST',
      'This endpoint runs no model, so it has no usage to meter.',
    );
  }
  if ('model' in route.dimensions) return { bodyAskingForUsage };
  return { model: model === inBody ? model : plainParameter('path', model), bodyAskingForUsage };
}

function requireWholeResponse({ request, query }: ModelCall): void {
  const problem = 'could keep the usage out of the response, so it cannot be metered';
  if (request.headers['x-goog-fieldmask']) throw ApiError.invalid('X-Goog-FieldMask', problem);
  const isNotJson = (name: string): boolean =>
    !GOOGLE_JSON_FORMAT.test(String(query.valueOf(name, `query.${name}`) ?? 'json'));
  const name =
    GOOGLE_PARAMETERS.find((each) => query.mentions(each)) ?? ['alt', '$alt'].find(isNotJson);
  if (name !== undefined) throw ApiError.invalid(`query.${name}`, problem);
}
