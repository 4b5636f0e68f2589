import { randomUUID } from 'node:crypto';

export interface ProposedEvent {
  id: string;
  type: string;
  contentType: string;
  data: Uint8Array;
  metadata: Uint8Array;
}

export interface RecordedEvent extends ProposedEvent {
  stream: string;
  revision: number;
  position: number;
}

const RECORD_OVERHEAD_BYTES = 100;

export function sizeOf({ type, data, metadata }: ProposedEvent): number {
  return data.length + metadata.length + 2 * type.length;
}

/** What a KurrentDB server keeps, in memory. A stream that does not exist is at revision -1. */
export class EventLog {
  readonly all: RecordedEvent[] = [];
  private readonly streams = new Map<string, RecordedEvent[]>();

  constructor() {
    this.writeBare('$settings', '$metadata');
  }

  read(stream: string): RecordedEvent[] {
    return this.streams.get(stream) ?? [];
  }

  /** Returns the last event written, or nothing if the stream is at another revision. */
  append(stream: string, expected: number | 'any', events: ProposedEvent[]) {
    const stored = this.read(stream);
    if (expected === 'any' || expected === stored.length - 1) {
      const written = events.map((event) => this.write(stream, event));
      // As the server's projection by category does.
      this.writeBare(`$ce-${stream.split('-')[0]}`, '$>');
      return written.at(-1);
    }
    // The server takes the same ids in the same place for a repeat, whatever else they hold.
    const isRepeat = events.every(({ id }, index) => stored[expected + 1 + index]?.id === id);
    return isRepeat ? stored[expected + events.length] : undefined;
  }

  /** Other programs' events, in a stream of their own. */
  addForeign(count: number): void {
    for (let index = 0; index < count; index++) this.writeBare('orders-0', 'Ordered');
  }

  /** Drops all but the first events, as restoring a backup does. */
  cutTo(length: number): void {
    for (const { stream } of this.all.splice(length)) this.read(stream).pop();
  }

  private writeBare(stream: string, type: string): void {
    const [data, metadata] = [new Uint8Array(), new Uint8Array()];
    const contentType = 'application/octet-stream';
    this.write(stream, { id: randomUUID(), type, contentType, data, metadata });
  }

  // A position is a place in a file, so the positions of two events are never next to each other.
  private write(stream: string, event: ProposedEvent): RecordedEvent {
    const last = this.all.at(-1);
    const position = last ? last.position + sizeOf(last) + RECORD_OVERHEAD_BYTES : 0;
    const stored = this.read(stream);
    const recorded = { ...event, stream, revision: stored.length, position };
    stored.push(recorded);
    this.streams.set(stream, stored);
    this.all.push(recorded);
    return recorded;
  }
}
