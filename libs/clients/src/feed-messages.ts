import { type Bus, textOf } from '@meterbook/bus';
import type { LogCursor } from '@meterbook/contracts';
import type { EventType } from '@meterbook/credits';

/**
 * How the relay passes the log to Meterbook's own readers, so that none receives events that it has
 * no use for. For each page it announces one part for every slice of the accounts that has events,
 * and then the page itself, with its notable events. Any message may be lost.
 */
export const FEED = {
  pages: 'meterbook.notice.log-page',
  partsOf: (slice: number): string => `meterbook.notice.log-slice.${slice}`,
  /** A caller is waiting for the feed that is named, so the relay should not gather a larger page. */
  awaited: 'meterbook.notice.log-awaited',
};

/** Reporting stores a cursor for each slice, so neither their number nor `sliceOf` may change. */
export const SLICES: readonly number[] = Array.from({ length: 24 }, (_, slice) => slice);

/** FNV-1a, scaled by its high bits after one more multiplication, which similar ids spread well. */
export function sliceOf(account: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < account.length; index++) {
    hash = Math.imul(hash ^ account.charCodeAt(index), 0x01000193);
  }
  const mixed = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >>> 16;
  return (mixed * SLICES.length) >>> 16;
}

/** Nearly all events have one of these types. Every other is notable. */
export const ROUTINE_TYPES: ReadonlySet<string> = new Set<EventType>([
  'CreditsCharged',
  'HoldPlaced',
  'HoldExtended',
  'HoldCaptured',
  'HoldReleased',
]);

/** A transaction of any type may have this mark, which makes it notable. */
export const EXHAUSTED_MARK = '"exhausted":true';

/** An event whose JSON has not been parsed. */
export interface RawEvent {
  cursor: LogCursor;
  type: string;
  account: string;
  traceparent: string | undefined;
  body: string;
}

export interface PageHead {
  after: LogCursor;
  /** It equals `after` if the relay only says that it has nothing new. */
  cursor: LogCursor;
  /** Those that have a part. */
  slices: number[];
}

/** A message is a line that heads it, and then a line for each event. No field has a tab or a line break. */
export function announcePage(
  bus: Bus,
  after: LogCursor,
  cursor: LogCursor,
  events: readonly RawEvent[],
): void {
  const parts = new Map<number, string>();
  let notable = '';
  for (const { cursor: own, type, account, traceparent = '', body } of events) {
    const line = `\n${own}\t${type}\t${account}\t${traceparent}\t${body}`;
    const slice = sliceOf(account);
    parts.set(slice, (parts.get(slice) ?? '') + line);
    if (!ROUTINE_TYPES.has(type) || body.includes(EXHAUSTED_MARK)) notable += line;
  }
  const head: PageHead = { after, cursor, slices: [...parts.keys()] };
  for (const [slice, lines] of parts) bus.announce(FEED.partsOf(slice), partHeadOf(head) + lines);
  bus.announce(FEED.pages, JSON.stringify(head) + notable);
}

/** The first line of each of a page's parts. */
export function partHeadOf({ after, cursor }: PageHead): string {
  return `${after} ${cursor}`;
}

export function readMessage(data: Uint8Array): { head: string; events: RawEvent[] } {
  const [head = '', ...lines] = textOf(data).split('\n');
  return { head, events: lines.map(readLine) };
}

function readLine(line: string): RawEvent {
  const first = line.indexOf('\t');
  const second = line.indexOf('\t', first + 1);
  const third = line.indexOf('\t', second + 1);
  const fourth = line.indexOf('\t', third + 1);
  return {
    cursor: line.slice(0, first),
    type: line.slice(first + 1, second),
    account: line.slice(second + 1, third),
    traceparent: line.slice(third + 1, fourth) || undefined,
    body: line.slice(fourth + 1),
  };
}
