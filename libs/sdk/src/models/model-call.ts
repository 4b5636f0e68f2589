import { inspectRequest } from '@meterbook/usage';
import { isSpendRefusal, type MeterbookError, ServiceUnavailableError } from '../errors';

export type FetchInput = string | URL | Request;

/** A request to a model API, read as far as metering needs. */
export interface ModelCall {
  path: string;
  model: string | undefined;
  /** Why its response will have no usage, if it will not. */
  whyUnmeasured: string | undefined;
  /** Whether the stream will end in a chunk of usage that the caller did not ask for. */
  hasAddedUsageChunk: boolean;
  /** What to send with the caller's input. */
  init: RequestInit;
}

export const requestIn = (input: FetchInput): Request | undefined =>
  typeof input === 'object' && 'url' in input ? input : undefined;

function pathOf(input: FetchInput): string {
  const url = typeof input === 'object' && 'url' in input ? input.url : input;
  // A page may give an address that is relative to itself.
  return new URL(url, 'http://base.invalid').pathname;
}

/** Listing models, counting tokens and uploading a file run no model. */
export function runsModel(input: FetchInput, init: RequestInit): boolean {
  const method = init.method ?? requestIn(input)?.method ?? 'GET';
  return method.toUpperCase() === 'POST' && !inspectRequest({ path: pathOf(input) }).isFree;
}

export async function readModelCall(input: FetchInput, init: RequestInit): Promise<ModelCall> {
  const request = requestIn(input);
  const path = pathOf(input);
  const headers = new Headers(init.headers ?? request?.headers);
  const given = init.body ?? request?.body;

  let body = given;
  let content: Uint8Array | FormData | undefined;
  if (isForm(given)) {
    content = given;
  } else if (given) {
    // A stream can be read only once, so its bytes are what is sent on.
    const source = new Response(given);
    const impliedType = source.headers.get('content-type');
    if (impliedType && !headers.has('content-type')) headers.set('content-type', impliedType);
    const bytes = new Uint8Array(await source.arrayBuffer());
    if (typeof given !== 'string') body = bytes;
    content = await parseIfForm(bytes, headers);
  }

  const { model, refusal, bodyAskingForUsage } = inspectRequest({ path, body: content });
  if (bodyAskingForUsage) {
    headers.delete('content-length');
    // A `fetch` that logs or signs requests may expect the text that it was given.
    body =
      typeof given === 'string'
        ? new TextDecoder().decode(bodyAskingForUsage)
        : new Uint8Array(bodyAskingForUsage);
  }
  const isCompressed = (headers.get('content-encoding') ?? 'identity') !== 'identity';
  return {
    path,
    model,
    whyUnmeasured: isCompressed ? 'A compressed request cannot be metered.' : refusal,
    hasAddedUsageChunk: bodyAskingForUsage !== undefined,
    init: { ...init, headers, body },
  };
}

/** Not `instanceof`, which is false for the class of another `fetch`, such as undici's. */
function isForm(body: unknown): body is FormData {
  return Object.prototype.toString.call(body) === '[object FormData]';
}

async function parseIfForm(
  bytes: Uint8Array<ArrayBuffer>,
  headers: Headers,
): Promise<Uint8Array | FormData> {
  const type = headers.get('content-type') ?? '';
  if (!/^(multipart\/form-data|application\/x-www-form-urlencoded)/i.test(type)) return bytes;
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- It is slow for large uploads, but the SDK has no other parser.
  return new Response(bytes, { headers: { 'content-type': type } }).formData().catch(() => bytes);
}

/** An error as a provider would send it, so that its client shows the message and does not retry. */
export function refusalResponse(error: MeterbookError, { path }: ModelCall): Response {
  const { code, details } = error;
  const status = statusOf(error);
  // Any other failure would pass for the provider's own.
  const message = status === 402 ? error.message : `Meterbook: ${error.message}`;
  const isGemini = /:(\w*generatecontent|\w*embedcontents?|predict\w*)$/i.test(path);
  const body = isGemini
    ? { error: { code: status, status: code, message, details: [details] } }
    : { type: 'error', error: { ...details, type: code, code, message } };
  // The SDK has made its own retries.
  return Response.json(body, { status, headers: { 'x-should-retry': 'false' } });
}

function statusOf(error: MeterbookError): number {
  if (error instanceof ServiceUnavailableError) return 503;
  if (isSpendRefusal(error)) return 402;
  if (error.code === 'UNEXPECTED_RESPONSE') return 502;
  return error.status ?? 400;
}
