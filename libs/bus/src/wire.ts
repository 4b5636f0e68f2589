import { MAX_MESSAGE_BYTES, type ServiceName } from '@meterbook/contracts';
import { nextTurn } from '@meterbook/runtime';
import { headers, type Msg, type MsgHdrs } from '@nats-io/transport-node';

/** The system time, in milliseconds, after which the caller has stopped waiting. */
export const DEADLINE_HEADER = 'Meterbook-Deadline';
export const TRACE_HEADER = 'traceparent';
/** On each part of a reply that was cut: `2/3` is the second of three. */
export const PART_HEADER = 'Meterbook-Part';
/** On a reply whose text says what went wrong: `outage` or `fault`. */
export const FAILURE_HEADER = 'Meterbook-Failure';
/** On a read, it asks for a receipt at once. On an empty message before the reply, it is one. */
export const RECEIPT_HEADER = 'Meterbook-Receipt';

/** A replica that takes requests under its own name replies here with that name. */
export function locateSubjectOf(service: ServiceName): string {
  return `meterbook.ask.locate-${service}`;
}

/** The body of a locate request that wants the peers' names too, each after a space. */
export const WITH_PEERS = Buffer.from('peers');

export function subjectOf(service: ServiceName, name: string, replica?: string): string {
  return `meterbook.ask.${service}.${replica === undefined ? name : `${replica}.${name}`}`;
}

export function headersOf(values: Record<string, string | undefined>): MsgHdrs {
  const result = headers();
  for (const [name, value] of Object.entries(values)) {
    if (value !== undefined) result.set(name, value);
  }
  return result;
}

/** Sends the buffers as one reply. Between the messages of a long one, other work runs. */
export async function respondInParts(request: Msg, reply: readonly Buffer[]): Promise<void> {
  const parts = reply.flatMap((buffer) =>
    Array.from({ length: Math.ceil(buffer.length / MAX_MESSAGE_BYTES) }, (_, index) =>
      buffer.subarray(index * MAX_MESSAGE_BYTES, (index + 1) * MAX_MESSAGE_BYTES),
    ),
  );
  if (parts.length <= 1) return void request.respond(parts[0]);
  for (const [index, part] of parts.entries()) {
    if (index > 0) await nextTurn();
    request.respond(part, {
      headers: headersOf({ [PART_HEADER]: `${index + 1}/${parts.length}` }),
    });
  }
}

/** Cuts a list into runs that each fit one message. An item that is larger goes alone. */
export function cutBySize<Item>(items: readonly Item[], jsonOf: (item: Item) => string): Item[][] {
  const runs: Item[][] = [];
  let run: Item[] = [];
  let bytes = Infinity;
  for (const item of items) {
    const size = Buffer.byteLength(jsonOf(item)) + 1;
    if (bytes + size > MAX_MESSAGE_BYTES) {
      run = [];
      runs.push(run);
      bytes = 0;
    }
    run.push(item);
    bytes += size;
  }
  return runs;
}

/** JSON that is already text, and so is sent without being serialised again. */
export class RawJson {
  constructor(readonly text: string) {}

  static list(items: readonly string[]): RawJson {
    return new RawJson(`[${items.join(',')}]`);
  }
}

export function encode(payload: unknown): Buffer {
  return Buffer.from(payload instanceof RawJson ? payload.text : JSON.stringify(payload ?? null));
}

export function textOf(data: Uint8Array): string {
  return Buffer.from(data.buffer, data.byteOffset, data.byteLength).toString();
}
