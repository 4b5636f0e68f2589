import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { type Refused, refuseField, type Time, timeAt, usageKey } from '@meterbook/credits';
import { z } from 'zod';
import { idSchema, isDeeperThan, MAX_DEPTH, maxJsonBytes, text, timeSchema } from './fields';
import { parseInput, withoutNulls } from './input';
import type { LedgerCommand } from './ledger';
import { annotationFields, foldModelUsage, nameSchema, workFields } from './spend';
import { USAGE_QUEUE } from './subjects';

export const MAX_EVENTS_PER_BATCH = 1_000;
const MAX_EVENT_BYTES = 16 * 1024;
const MAX_KEPT_CHARACTERS = 128 * 1024;
const MAX_AHEAD_MS = 3_600_000;
const INFINITY_MARK = randomUUID();
const BASE64 = /^[\w\s+/=-]*$/;

/** A CloudEvent 1.0. Extension attributes are accepted, and not kept. */
export const usageEventSchema = z.object({
  specversion: z.literal('1.0'),
  id: text(1_024).min(1),
  source: text(1_024).min(1),
  type: nameSchema.describe('The operation'),
  subject: idSchema.describe('The account'),
  time: timeSchema.nullish().describe('When the work happened; by default, on arrival'),
  datacontenttype: z
    .string()
    .regex(/^(application|text)\/([\w.-]+\+)?json\s*(;|$)/i, 'must be JSON')
    .nullish(),
  data_base64: z.string().nullish().describe('In place of `data`: its JSON, in Base64'),
  data: z
    .strictObject({ ...workFields, ...annotationFields, hold: nameSchema.optional() })
    .transform(foldModelUsage)
    .nullish(),
});

const compiledEvent = z.compile(usageEventSchema, { strict: true });

/** One event of a message or a request. */
export interface ReceivedEvent {
  value: unknown;
  /** The text that it was kept as, if it is a dead letter. */
  json?: string;
  /** Its id, if `value` spells that as an HTTP header did. */
  id?: string;
}

/** The entries of a parsed payload, which is one event or a list, perhaps in Nest's wrapper. */
export function valuesIn(payload: unknown): unknown[] {
  const content = unwrapped(payload);
  return Array.isArray(content) ? content : [content];
}

/** The events in a parsed payload. One that needs no change is not copied. */
export function eventsIn(payload: unknown): ReceivedEvent[] {
  // This comes before the queue, because a version 1 ledger refuses `data_base64` and `null` in `data`.
  return valuesIn(payload).map((event) => ({ value: withoutNullData(withDecodedData(event)) }));
}

/** An event as text for the queue or a dead letter. If it is malformed, the text is malformed too. */
export function jsonOfEvent({ value, json: kept }: ReceivedEvent): string {
  if (kept !== undefined) return kept;
  // Serialising what is nested without limit would overflow the stack.
  const json = serialise(isDeeperThan(value, MAX_DEPTH) ? cutBelow(value, MAX_DEPTH) : value);
  // So that a dead letter always fits a message, only the start of a huge event is kept, as text.
  const isHuge = json.length > MAX_KEPT_CHARACTERS;
  return isHuge ? JSON.stringify(json.slice(0, MAX_KEPT_CHARACTERS)) : json;
}

/** `1e999` parses to Infinity. Written back as `null`, it would be read as absent, and be charged. */
function serialise(value: unknown): string {
  const json = JSON.stringify(value);
  if (!json.includes('null')) return json;
  const mark = (_name: string, inner: unknown): unknown =>
    inner === Infinity || inner === -Infinity ? INFINITY_MARK : inner;
  return JSON.stringify(value, mark).replaceAll(`"${INFINITY_MARK}"`, '1e999');
}

/** Nest's `client.emit(subject, data)` publishes `{ pattern: subject, data }`. */
function unwrapped(payload: unknown): unknown {
  const { pattern, data, specversion } = Object(payload) as Record<string, unknown>;
  const isWrapped = pattern === USAGE_QUEUE.subject && specversion === undefined;
  return isWrapped ? (data ?? payload) : payload;
}

/** Moves JSON from `data_base64` to `data`. Anything else stays there, and is refused. */
function withDecodedData(event: unknown): unknown {
  const fields = Object(event) as Record<string, unknown>;
  if (typeof fields.data_base64 !== 'string' || (fields.data ?? null) !== null) return event;

  const { data_base64: encoded, ...attributes } = fields;
  const bytes = Buffer.from(encoded, 'base64');
  if (!BASE64.test(encoded) || !isUtf8(bytes)) return event;
  try {
    const data: unknown = encoded === '' ? null : JSON.parse(new TextDecoder().decode(bytes));
    return { ...attributes, data };
  } catch {
    return event;
  }
}

function withoutNullData(event: unknown): unknown {
  const { data } = Object(event) as Record<string, unknown>;
  const hasNull = typeof data === 'object' && data !== null && Object.values(data).includes(null);
  return hasNull ? withoutNulls(usageEventSchema, event) : event;
}

/** Empties what lies deeper than `levels`, so the value is still too deep, but only just. */
function cutBelow(value: unknown, levels: number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (levels === 0) return {};
  if (Array.isArray(value)) return value.map((inner) => cutBelow(inner, levels - 1));
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => [name, cutBelow(inner, levels - 1)]),
  );
}

/** The command that a usage event amounts to. Times are in milliseconds. */
export function readUsageEvent(
  event: ReceivedEvent,
  arrivedAt: number,
  now = arrivedAt,
): LedgerCommand<'recordUsage'> | Refused {
  // A dead letter that version 1 kept is still as it was sent.
  const value = withDecodedData(unwrapped(event.value));
  const maxBytes = maxJsonBytes(value, MAX_DEPTH);
  if (maxBytes === Infinity) {
    return refuseField('event', `must be at most ${MAX_DEPTH} levels deep`);
  }
  if (maxBytes > MAX_EVENT_BYTES && Buffer.byteLength(JSON.stringify(value)) > MAX_EVENT_BYTES) {
    return refuseField('event', 'must be at most 16 KiB');
  }
  const parsed = parseInput(compiledEvent, value);
  if ('refusal' in parsed) return parsed;
  if (typeof parsed.data.data_base64 === 'string') {
    return refuseField('data_base64', 'must be JSON in Base64, and cannot be sent beside data');
  }

  const { id, source, type: operation, subject: account, time: stated, data } = parsed.data;
  if ((stated ? Date.parse(stated) : arrivedAt) > now + MAX_AHEAD_MS) {
    return refuseField('time', 'must be at most an hour ahead');
  }
  const time = stated ?? arrivalTime(arrivedAt);
  const command = { type: 'recordUsage', operation, time, ...data } as const;
  return { account, key: usageKey(source, id), command };
}

let lastArrival = { at: NaN, time: '' };

/** A list's events arrive together, and formatting a time costs a tenth of reading an event. */
function arrivalTime(at: number): Time {
  if (at !== lastArrival.at) lastArrival = { at, time: timeAt(at) };
  return lastArrival.time;
}
