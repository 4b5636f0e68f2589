import type { RawEvent } from '@meterbook/clients';
import type { LoggedEvent } from '@meterbook/event-store';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { deserialise } from '../accounts/stream';

const MAX_TRACES = 20_000;
const ENVELOPE = /^\{"type":"(\w+)","schema":\d+,"account":"[^"]+","version":\d+,"at":"([^"]+)"/;

interface Publication extends RawEvent {
  json: string;
}

/** Writes stored events as the JSON of a `PublishedEvent`, around their stored bytes. */
@Injectable()
export class Publications {
  /** Traces are not stored with events, so recent ones are kept here for the relay to publish. */
  private readonly traces = new LRUCache<string, string>({ max: MAX_TRACES });

  noteTraces(account: string, traces: readonly [version: number, traceparent: string][]): void {
    for (const [version, traceparent] of traces)
      this.traces.set(`${account}/${version}`, traceparent);
  }

  of(event: LoggedEvent): Publication {
    const { stream, version, hash, cursor, body } = event;
    const { type, at } = envelopeOf(event);
    const traceparent = this.traces.size > 0 ? this.traces.get(`${stream}/${version}`) : undefined;
    // Only the account and the trace came from outside, so no other value can need escaping.
    const subject = JSON.stringify(stream);
    const trace = traceparent === undefined ? '' : `,"traceparent":${JSON.stringify(traceparent)}`;
    const json =
      `{"specversion":"1.0","id":${subject.slice(0, -1)}/${version}","source":"meterbook",` +
      `"type":"${type}","subject":${subject},"time":"${at}","hash":"${hash}",` +
      `"cursor":"${cursor}"${trace},"data":${body}}`;
    return { cursor, type, account: stream, traceparent, body, json };
  }
}

/** An event's JSON begins with its type and time, so the rest usually need not be parsed. */
function envelopeOf(event: LoggedEvent): { type: string; at: string } {
  const [, type, at] = ENVELOPE.exec(event.body) ?? [];
  return type && at ? { type, at } : deserialise(event);
}
