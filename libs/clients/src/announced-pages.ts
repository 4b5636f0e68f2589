import type { Bus } from '@meterbook/bus';
import type { LogCursor } from '@meterbook/contracts';
import type { Subscription } from '@nats-io/transport-node';
import {
  FEED,
  type PageHead,
  partHeadOf,
  type RawEvent,
  readMessage,
  sliceOf,
} from './feed-messages';

const MAX_WAITING_BYTES = 32 * 1024 * 1024;
const MAX_WAITING_PAGES = 10_000;
const MAX_MERGED_EVENTS = 5_000;

export interface RawPage {
  after: LogCursor;
  cursor: LogCursor;
  /** Each account's are in order. So is the whole, if no slice is followed. */
  events: RawEvent[];
}

type Waiting = RawPage & { bytes: number };

/**
 * The pages that the relay has announced and a reader has yet to apply. Each has all events of the
 * slices that are followed, and the wanted ones among the notable events of other slices.
 */
export class AnnouncedPages {
  /** Where the last announced page ended, even if it was not kept. */
  head: LogCursor = '';
  private subscription?: Subscription;
  private readonly followed = new Map<number, Subscription>();
  private readonly parts = new Map<number, Uint8Array>();
  private waiting: Waiting[] = [];

  constructor(
    private readonly bus: Bus,
    /** Without it, notable events are not read. */
    private readonly isWanted: ((event: RawEvent) => boolean) | undefined,
    /** Told of every announcement. There is no page if it was lost in part, or there was no room. */
    private readonly onAnnounced: (page: RawPage | undefined) => void,
  ) {}

  start(): void {
    this.subscription = this.subscribe(FEED.pages, (data) => {
      try {
        this.onAnnounced(this.receive(data));
      } catch {
        // A message that cannot be read counts as lost, and the next one shows the gap.
      }
    });
  }

  stop(): void {
    this.subscription?.unsubscribe();
    this.follow([]);
    this.clear();
  }

  /** If the slices change, the waiting pages are dropped, because they were chosen for the old ones. */
  follow(slices: readonly number[]): void {
    const { followed } = this;
    if (slices.length === followed.size && slices.every((slice) => followed.has(slice))) return;
    for (const subscription of followed.values()) subscription.unsubscribe();
    followed.clear();
    this.clear();
    for (const slice of slices) {
      followed.set(
        slice,
        this.subscribe(FEED.partsOf(slice), (data) => this.parts.set(slice, data)),
      );
    }
  }

  clear(): void {
    this.waiting = [];
    this.parts.clear();
  }

  /**
   * Removes the pages that continue a cursor and end by `until`, and returns them as one, so that a
   * busy projection writes less. Pages beyond a gap stay until the gap has been filled.
   */
  take(after: LogCursor, until: LogCursor): RawPage | undefined {
    const taken: RawPage = { after, cursor: after, events: [] };
    for (let next = this.waiting[0]; next; next = this.waiting[0]) {
      if (next.cursor > taken.cursor) {
        const isFull = taken.events.length >= MAX_MERGED_EVENTS;
        if (isFull || next.after > taken.cursor || next.cursor > until) break;
        taken.events.push(...next.events.filter(({ cursor }) => cursor > taken.cursor));
        taken.cursor = next.cursor;
      }
      this.waiting.shift();
    }
    return taken.cursor === after ? undefined : taken;
  }

  private receive(data: Uint8Array): RawPage | undefined {
    const { isWanted, followed } = this;
    const headEnd = isWanted ? -1 : data.indexOf(0x0a);
    const message = readMessage(headEnd === -1 ? data : data.subarray(0, headEnd));
    const head = JSON.parse(message.head) as PageHead;
    // A relay that starts again repeats some pages. After a failover they may hold other events.
    if (head.after < this.head) this.waiting = [];
    this.head = head.cursor;

    const events = message.events.filter(
      (event) => isWanted?.(event) && !followed.has(sliceOf(event.account)),
    );
    const bytes = events.length > 0 ? data.length : 0;
    const page = { after: head.after, cursor: head.cursor, events, bytes };
    const isKept = this.addParts(head, page) && this.hasRoom();
    if (isKept && page.cursor !== page.after) this.waiting.push(page);
    return isKept ? page : undefined;
  }

  /** Returns whether every part that the page needs had arrived. */
  private addParts(head: PageHead, page: Waiting): boolean {
    const parts = head.slices
      .filter((slice) => this.followed.has(slice))
      .map((slice) => this.parts.get(slice));
    this.parts.clear();
    for (const data of parts) {
      const part = data && readMessage(data);
      if (!data || part?.head !== partHeadOf(head)) return false;
      page.events.push(...part.events);
      page.bytes += data.length;
    }
    return true;
  }

  private hasRoom(): boolean {
    const bytes = this.waiting.reduce((sum, page) => sum + page.bytes, 0);
    return this.waiting.length < MAX_WAITING_PAGES && bytes < MAX_WAITING_BYTES;
  }

  private subscribe(subject: string, listener: (data: Uint8Array) => void): Subscription {
    return this.bus.connection.subscribe(subject, {
      callback: (error, message) => {
        if (!error) listener(message.data);
      },
    });
  }
}
