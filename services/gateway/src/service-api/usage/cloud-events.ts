import { eventsIn, MAX_EVENTS_PER_BATCH, type ReceivedEvent, valuesIn } from '@meterbook/contracts';
import { unquoted } from '@meterbook/credits';
import type { FastifyRequest } from 'fastify';
import { ApiError } from '../../edge/http/api-error';
import { jsonBody, readJson } from '../../edge/http/bodies';

const ATTRIBUTE_PREFIX = 'ce-';
/** These keep their quotes, so that a ledger of any version knows a repeat: see `spellingsOfKey`. */
const KEY_HEADERS = ['ce-id', 'ce-source'];
const STRUCTURED_TYPE = /^application\/cloudevents/i;

export interface UsageList {
  events: ReceivedEvent[];
  /** The events as they were sent, joined by commas. It is absent if reading changed any of them. */
  json?: string;
}

/** The events of a request in structured, batch or binary mode, or in plain JSON. */
export function eventsOf(request: FastifyRequest, body: Buffer | undefined): UsageList {
  const { headers } = request;
  const isBinary =
    'ce-specversion' in headers && !STRUCTURED_TYPE.test(headers['content-type'] ?? '');
  if (isBinary) return { events: binaryEventOf(request, body) };
  if (!body?.length) throw ApiError.invalid('body', 'must be an event or a list of events');

  const { value, text } = readJson(request, body);
  if (valuesIn(value).length > MAX_EVENTS_PER_BATCH) {
    throw ApiError.invalid('body', `must have at most ${MAX_EVENTS_PER_BATCH} events`);
  }
  const events = eventsIn(value);
  const sent: unknown[] = Array.isArray(value) ? value : [value];
  const isAsSent = events.length > 0 && events.every((event, index) => event.value === sent[index]);
  if (!isAsSent) return { events };
  return { events, json: sent === value ? text.trim().slice(1, -1) : text };
}

function binaryEventOf(request: FastifyRequest, body: Buffer | undefined): ReceivedEvent[] {
  const { headers } = request;
  // The header is the event's `datacontenttype`, which is optional.
  headers['content-type'] ??= 'application/json';
  const id = headers['ce-id'] && percentDecoded(unquoted(String(headers['ce-id'])));
  const events = eventsIn({ ...attributesOf(request), data: jsonBody(request, body) });
  return events.map((event) => ({ ...event, id }));
}

function attributesOf({ headers }: FastifyRequest): Record<string, string> {
  return Object.fromEntries(
    Object.entries(headers)
      .filter(([name]) => name.startsWith(ATTRIBUTE_PREFIX))
      .map(([name, value]) => {
        const text = KEY_HEADERS.includes(name) ? String(value) : unquoted(String(value));
        return [name.slice(ATTRIBUTE_PREFIX.length), percentDecoded(text)];
      }),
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
