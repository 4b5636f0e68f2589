import { eventsIn, MAX_EVENTS_PER_BATCH, type ReceivedEvent } from '@meterbook/contracts';
import type { FastifyRequest } from 'fastify';
import { ApiError } from '../../edge/http/api-error';
import { jsonBody } from '../../edge/http/bodies';

const ATTRIBUTE_PREFIX = 'ce-';
const STRUCTURED_TYPE = /^application\/cloudevents/i;

/** The events of a request in structured, batch or binary mode, or in plain JSON. */
export function eventsOf(request: FastifyRequest, body: Buffer | undefined): ReceivedEvent[] {
  const { headers } = request;
  const json = jsonBody(request, body);
  const isBinary =
    'ce-specversion' in headers && !STRUCTURED_TYPE.test(headers['content-type'] ?? '');
  const payload = isBinary ? { ...attributesOf(request), data: json } : json;

  if (payload === undefined) throw ApiError.invalid('body', 'must be an event or a list of events');
  if (Array.isArray(payload) && payload.length > MAX_EVENTS_PER_BATCH) {
    throw ApiError.invalid('body', `must have at most ${MAX_EVENTS_PER_BATCH} events`);
  }
  return eventsIn(payload);
}

function attributesOf({ headers }: FastifyRequest): Record<string, string> {
  return Object.fromEntries(
    Object.entries(headers)
      .filter(([name]) => name.startsWith(ATTRIBUTE_PREFIX))
      .map(([name, value]) => [name.slice(ATTRIBUTE_PREFIX.length), percentDecoded(String(value))]),
  );
}

// The HTTP binding asks for percent-encoding, but not every sender encodes a percent sign.
function percentDecoded(value: string): string {
  try {
    return decodeURIComponent(value);
  } catch {
    return value;
  }
}
