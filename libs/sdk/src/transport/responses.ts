import { type ErrorBody, errorFrom, type MeterbookError, unavailable } from '../errors';
import { parseRetryAfter } from './retries';

export interface Reply<Body> {
  body: Body;
  headers: Headers;
}

/** Turns a response into its body, or throws the error that it stands for. */
export function readBody(response: Response, text: string, format: 'json' | 'text'): unknown {
  if (!response.ok) throw failureOf(response, text);
  if (format === 'text') return text;

  const body = parseJson(text);
  // The status means success, so the call may have taken effect.
  if (body === undefined) throw unavailable('The answer is not JSON', { status: response.status });
  return body;
}

function failureOf({ status, headers }: Response, text: string): MeterbookError {
  const { error } = Object(parseJson(text)) as { error?: Partial<ErrorBody> | null };
  const body: ErrorBody =
    error?.code && error.message
      ? { code: error.code, message: error.message, details: error.details }
      : {
          code: status >= 500 ? 'SERVICE_UNAVAILABLE' : 'UNEXPECTED_RESPONSE',
          message: `Something other than Meterbook's service API answered, with status ${status}`,
        };
  return errorFrom(body, {
    status,
    requestId: headers.get('x-request-id') ?? undefined,
    retryAfterMs: parseRetryAfter(headers.get('retry-after')),
  });
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
