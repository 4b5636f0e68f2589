import type { Append, StoredEvent } from '../event-store';

const MAX_EVENTS = 4_000;

/**
 * The newest events of the log, as far back as this process wrote all of them. The relay reads
 * nearly every event just after its commit, and this saves the query.
 */
export class RecentCommits {
  private events: StoredEvent[] = [];
  private lastPosition = 0;

  /** Takes a commit's appends in the order of their positions. */
  note(appends: readonly Append[], lastPosition: number): void {
    const events = appends.flatMap(({ stream, expectedVersion, events: added }) =>
      added.map(({ body, hash }, index) => ({
        stream,
        version: expectedVersion + index + 1,
        body,
        hash,
      })),
    );
    const continues = lastPosition - events.length === this.lastPosition;
    this.events = (continues ? this.events.concat(events) : events).slice(-MAX_EVENTS);
    this.lastPosition = lastPosition;
  }

  clear(): void {
    this.events = [];
  }

  /** The events after a position, if the next one is here. Each is handed out once. */
  takeAfter(position: number, limit: number): StoredEvent[] {
    const start = this.events.length - (this.lastPosition - position);
    if (start < 0 || start >= this.events.length) return [];
    return this.events.splice(0, start + limit).slice(start);
  }
}
