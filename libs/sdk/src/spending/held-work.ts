import type { Capture, Hold, Holds, NewHold } from '../api/holds';
import type { Receipt } from '../api/transactions';
import type { Usage, UsageEvent } from '../api/usage';
import type { Work } from '../api/values';
import { hasCode, type MeterbookError, rootMessage, ServiceUnavailableError } from '../errors';

export type HeldSpend = NewHold & { account: string };

export interface SpendingApi {
  holds: Holds;
  usage: Usage;
  quote: (work: Work & { account: string }) => Promise<unknown>;
  /** Takes the errors that have no caller to be thrown to. It never throws. */
  onError: (error: Error) => void;
}

/** The work succeeded, but may not have been paid for. */
export class CaptureFailedError extends Error {
  override readonly name: string = 'CaptureFailedError';

  constructor(
    /** What the work returned. */
    readonly result: unknown,
    readonly hold: Hold,
    /** What the work reported. */
    readonly capture: Capture,
    cause: unknown,
  ) {
    super(`The work is done, but ${hold.id} was not captured: ${rootMessage(cause)}`, { cause });
  }
}

/** Work was reported after its hold had ended. */
export class LateReportError extends Error {
  override readonly name: string = 'LateReportError';

  constructor(
    readonly hold: Hold,
    readonly capture: Capture,
    /** Whether it was sent as a usage event. If not, nothing was charged for it. */
    readonly isQueued: boolean,
  ) {
    super(
      `Work was reported after ${hold.id} had ended, and ` +
        `${isQueued ? 'is charged as a usage event' : 'is not charged'}. ` +
        'For a stream, use meteredFetch, or open a tab and settle it when the stream ends.',
    );
  }
}

const DEFAULT_TTL_SECONDS = 300;
const EVENT_SOURCE = 'meterbook/sdk';
const MAX_NOTE_CHARACTERS = 1_000;

/** A hold for work under way. It is kept open until the work is paid for or released. */
export class HeldWork {
  /** Called if the hold is found to have ended, as it must after a day. */
  onExpiry?: () => void;
  /** Whether a capture or a usage event may have charged the work. */
  private mayBePaid = false;
  /** Holds the credits instead, if an earlier call with the same key let the hold end unpaid. */
  private cover?: HeldWork;
  private readonly keepAlive: ReturnType<typeof setInterval>;

  /** Calls with one idempotency key share a hold, so between them they are charged at most once. */
  static async place(
    api: SpendingApi,
    given: HeldSpend,
    idempotencyKey?: string,
  ): Promise<HeldWork> {
    const spend = withoutNulls(given);
    const { account, ...request } = spend;
    const hold = await api.holds.create(account, request, { idempotencyKey });
    const held = new HeldWork(api, spend, hold);
    // A repeated key returns its first hold without a look at the balance, even if that has ended.
    if (idempotencyKey && (await held.hasLapsed())) held.cover = await HeldWork.place(api, spend);
    return held;
  }

  private constructor(
    private readonly api: SpendingApi,
    private readonly spend: HeldSpend,
    readonly hold: Hold,
  ) {
    const { ttlSeconds = DEFAULT_TTL_SECONDS } = spend;
    this.keepAlive = setInterval(() => void this.extend(ttlSeconds), (ttlSeconds * 1000) / 2);
  }

  /** Lets Node exit while the hold is open. */
  unref(): void {
    (Object(this.keepAlive) as { unref?: () => void }).unref?.();
  }

  /**
   * Captures the hold, or else queues a usage event that names it. Work that cannot be priced
   * leaves a dead letter, with `note` in it, and throws.
   */
  async pay(capture: Capture, note?: string): Promise<Receipt | undefined> {
    clearInterval(this.keepAlive);
    try {
      this.mayBePaid = true;
      return await this.capture(capture);
    } catch (error) {
      if (isPaidAlready(error)) return undefined;
      if (isUnpayable(error)) {
        this.mayBePaid = false;
        await this.release();
        await this.leaveDeadLetter(capture, note ?? error.message);
        throw error;
      }
      if (!mayBePaidAsUsage(error) || !this.isPricedByWork(capture)) throw error;
      await this.api.usage.send([this.toEvent(capture, note)]);
      return undefined;
    } finally {
      await this.cover?.release();
    }
  }

  /** Charges a report that came after the hold was released. Returns whether it could. */
  async payLate(capture: Capture): Promise<boolean> {
    if (this.mayBePaid || !this.isPricedByWork(capture)) return false;
    this.mayBePaid = true;
    return this.trySending(this.toEvent(capture));
  }

  /** Never throws: a hold that cannot be released expires by itself. */
  async release(): Promise<void> {
    clearInterval(this.keepAlive);
    await this.api.holds.release(this.spend.account, this.hold.id).catch(() => null);
    await this.cover?.release();
  }

  /**
   * Leaves a dead letter that a retry can never charge, because no catalog has its operation. It is
   * for work that no usage event can describe: the API drops a malformed event without a trace.
   */
  async recordUnpriced(capture: Capture, note: string): Promise<void> {
    const { account, operation = '' } = this.spend;
    await this.trySending({
      specversion: '1.0',
      id: this.hold.id,
      source: EVENT_SOURCE,
      type: `unpriced ${operation}`.trim().slice(0, 128),
      subject: account,
      ...{ hold: this.hold.id, note: printable(note), reported: printable(describe(capture)) },
      data: { member: this.hold.member ?? undefined },
    });
  }

  /** Whether the hold has ended unpaid. One that is open gets its whole time to live again. */
  private async hasLapsed(): Promise<boolean> {
    const { account, ttlSeconds = DEFAULT_TTL_SECONDS } = this.spend;
    try {
      await this.api.holds.extend(account, this.hold.id, { ttlSeconds });
      return false;
    } catch (error) {
      // The hold is open, but the extension would keep it for more than a day.
      if (hasCode(error, 'INVALID_REQUEST')) return false;
      clearInterval(this.keepAlive);
      if (!hasCode(error, 'HOLD_CLOSED')) throw error;
      return !isPaidAlready(error);
    }
  }

  /**
   * A hold that has lapsed is paid by its usage event, so that all calls with its key pay once. No
   * event can pay a plain amount, so that is captured from the cover, under a key that they share.
   */
  private capture(capture: Capture): Promise<Receipt> {
    const { api, spend, hold, cover } = this;
    if (!cover || this.isPricedByWork(capture)) {
      return api.holds.capture(spend.account, hold.id, capture);
    }
    const idempotencyKey = `${EVENT_SOURCE}/${hold.id}`;
    return api.holds.capture(spend.account, cover.hold.id, capture, { idempotencyKey });
  }

  private async extend(ttlSeconds: number): Promise<void> {
    try {
      await this.api.holds.extend(this.spend.account, this.hold.id, { ttlSeconds });
    } catch (error) {
      // If the hold expires, the work is charged as a usage event.
      if (!hasCode(error, 'HOLD_CLOSED')) return;
      clearInterval(this.keepAlive);
      this.onExpiry?.();
    }
  }

  /** The ledger refuses the event as it did the capture, and keeps it to be retried. */
  private async leaveDeadLetter(capture: Capture, note: string): Promise<void> {
    const { amount } = withoutNulls(capture);
    const hasEvent = this.spend.operation !== undefined && amount === undefined;
    if (hasEvent && (await this.trySending(this.toEvent(capture, note)))) return;
    await this.recordUnpriced(capture, note);
  }

  private trySending(event: UsageEvent): Promise<boolean> {
    return this.api.usage.send([event]).then(
      () => true,
      () => false,
    );
  }

  /** An event is priced by its work, so none can stand for a plain amount. */
  private isPricedByWork(capture: Capture): boolean {
    const { amount, quantity, usage, modelUsage } = withoutNulls(capture);
    const isAsHeld = [quantity, usage, modelUsage].every((measure) => measure === undefined);
    const plainAmount = amount ?? (isAsHeld ? this.spend.amount : undefined);
    return this.spend.operation !== undefined && plainAmount === undefined;
  }

  /** Its id is the hold's, so however many such events are sent, at most one is charged. */
  private toEvent(capture: Capture, note?: string): UsageEvent {
    const { account, operation = '', amount, reserve, ttlSeconds, ...rest } = this.spend;
    const held: Capture = rest;
    const { usage, modelUsage } = (capture.usage ?? capture.modelUsage) ? capture : held;
    return {
      specversion: '1.0',
      id: this.hold.id,
      source: EVENT_SOURCE,
      type: operation,
      subject: account,
      // An extension attribute: a dead letter keeps it, and a charge does not.
      ...(note !== undefined && { note: printable(note) }),
      data: {
        ...held,
        ...withoutNulls(capture),
        usage,
        modelUsage,
        dimensions: capture.dimensions
          ? { ...held.dimensions, ...capture.dimensions }
          : held.dimensions,
        member: held.member ?? capture.member,
        hold: this.hold.id,
      },
    };
  }
}

/** The same capture would be refused again, because of the report or of the account. */
function isUnpayable(error: unknown): error is MeterbookError {
  const codes = ['INVALID_REQUEST', 'UNKNOWN_OPERATION', 'PAYLOAD_TOO_LARGE', 'ACCOUNT_CLOSED'];
  return hasCode(error, ...codes);
}

/** Another call with the same idempotency key has captured the hold, or a cover of its own. */
function isPaidAlready(error: unknown): boolean {
  if (hasCode(error, 'HOLD_CLOSED')) return error.details.status === 'captured';
  return hasCode(error, 'IDEMPOTENCY_KEY_REUSED');
}

/** An event that names a hold is queued even while the ledger is unavailable. */
function mayBePaidAsUsage(error: unknown): boolean {
  return error instanceof ServiceUnavailableError || hasCode(error, 'HOLD_CLOSED');
}

/** To the API a null field is absent, so in a usage event it must not replace what was held. */
function withoutNulls<Fields extends object>(fields: Fields): Fields {
  const entries = Object.entries({ ...fields });
  const given = entries.filter(([, value]) => value !== null && value !== undefined);
  return Object.fromEntries(given) as Fields;
}

function describe(capture: Capture): string {
  try {
    return JSON.stringify(capture);
  } catch (error) {
    return rootMessage(error);
  }
}

/** The API refuses a body with a null character or half a surrogate pair, and an event over 16 KiB. */
function printable(text: string): string {
  return text.slice(0, MAX_NOTE_CHARACTERS).replace(/[\p{Control}\p{Surrogate}]/gu, ' ');
}
