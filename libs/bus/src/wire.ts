import { MAX_MESSAGE_BYTES, type ServiceName } from '@meterbook/contracts';
import { headers, type Msg, type MsgHdrs } from '@nats-io/transport-node';

/** The system time, in milliseconds, after which the caller has stopped waiting. */
export const DEADLINE_HEADER = 'Meterbook-Deadline';
export const TRACE_HEADER = 'traceparent';
/** On each part of a reply that was cut: `2/3` is the second of three. */
export const PART_HEADER = 'Meterbook-Part';
/** On a reply whose text says what went wrong: `outage` or `fault`. */
export const FAILURE_HEADER = 'Meterbook-Failure';

/** A replica that takes requests under its own name replies here with that name. */
export function locateSubjectOf(service: ServiceName): string {
  return `meterbook.ask.locate-${service}`;
}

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

export function respondInParts(request: Msg, reply: Buffer): void {
  const count = Math.ceil(reply.length / MAX_MESSAGE_BYTES);
  if (count <= 1) {
    request.respond(reply);
    return;
  }
  for (let index = 0; index < count; index++) {
    const part = reply.subarray(index * MAX_MESSAGE_BYTES, (index + 1) * MAX_MESSAGE_BYTES);
    request.respond(part, { headers: headersOf({ [PART_HEADER]: `${index + 1}/${count}` }) });
  }
}
