import type { ServerResponse } from 'node:http';
import { StreamableFile } from '@nestjs/common';
import type { Observable, Subscriber, Subscription } from 'rxjs';
import type { Capture, Hold, Receipt } from '../index';
import type { MeteredRoute } from './options';

/** Who sends the response: Nest from a value, Nest as server-sent events, or the handler itself. */
export type Sender = 'value' | 'events' | 'handler';

interface Held {
  hold: Hold;
  report: (capture: Capture) => void;
}

/** Ends the work unpaid, when there is no error for Nest to send. */
export const UNPAID = new Error('The client got no result');
const CLIENT_LEFT = new Error('The client has left');

/** One request to a metered route. It follows the handler and the response, to tell if work is owed. */
export class MeteredCall {
  private readonly left = new AbortController();
  /** Aborts when the client disconnects before its response is complete. */
  readonly signal: AbortSignal = this.left.signal;
  hold!: Hold;
  receipt?: Receipt;
  hasBegun = false;

  private held!: Held;
  private reported?: Capture;
  /** The handler's last value. It is sent after the capture, so that its headers can state the cost. */
  private result: unknown;
  private hasSentEvent = false;
  /** Set when the work ends: whether a report that comes later is to be charged. */
  private owesLateReport?: boolean;

  constructor(
    private readonly route: MeteredRoute,
    private readonly sender: Sender,
    private readonly response: ServerResponse,
    private readonly client: Subscriber<unknown>,
  ) {
    if (response.destroyed) this.left.abort();
    response.once('close', () => {
      if (!response.writableEnded) this.left.abort();
    });
  }

  readonly report = (capture: Capture): void => {
    this.reported = capture;
    if (this.owesLateReport) this.held.report(capture);
  };

  /** Runs the handler. It resolves if the work is to be paid for, and rejects if not. */
  async run(held: Held, handler: Observable<unknown>): Promise<void> {
    if (this.signal.aborted || this.client.closed) throw UNPAID;
    this.hasBegun = true;
    this.held = held;
    this.hold = held.hold;
    this.addCreditHeaders();
    try {
      await this.untilHandled(handler);
      if (this.sender === 'handler' || isStream(this.result)) await this.untilSent();
    } catch (error) {
      if (error !== CLIENT_LEFT) this.fail(error);
      this.end(true);
      // Otherwise a client could take all of a stream but its end, and pay nothing.
      const hasReceived = this.sender === 'events' ? this.hasSentEvent : this.hasSentSuccess();
      if (hasReceived || this.reported) return;
      throw UNPAID;
    }
    if (this.response.statusCode >= 400) this.fail(UNPAID);
    this.end(true);
  }

  /** Hands Nest the handler's result. It needs a value even if the client has left. */
  finish(): void {
    if (this.sender !== 'events') this.client.next(this.result);
    this.client.complete();
  }

  private fail(error: unknown): never {
    this.end(this.route.chargeOnError ?? false);
    throw error;
  }

  private end(owesReport: boolean): void {
    this.owesLateReport = owesReport;
    if (owesReport && this.reported) this.held.report(this.reported);
  }

  private untilHandled(handler: Observable<unknown>): Promise<void> {
    return new Promise((resolve, reject) => {
      const running: Subscription = handler.subscribe({
        next: (value) => {
          if (this.sender !== 'events') return void (this.result = value);
          this.hasSentEvent = true;
          this.client.next(value);
        },
        // A handler that heeds the signal throws, and what it had reported is still owed.
        error: (error: Error) => reject(this.signal.aborted ? CLIENT_LEFT : error),
        complete: resolve,
      });
      const stop = (): void => {
        running.unsubscribe();
        reject(CLIENT_LEFT);
      };
      // Any other handler goes on without its client, so it is paid for if it succeeds.
      if (this.sender === 'events') this.signal.addEventListener('abort', stop);
      // Nest unsubscribes when a stream's client leaves, and so does a `timeout` around this one.
      this.client.add(stop);
    });
  }

  /** For a response that goes on after its handler has returned. */
  private async untilSent(): Promise<void> {
    const { response } = this;
    const closed = new Promise((resolve) => response.once('close', resolve));
    this.finish();
    if (!this.signal.aborted && !response.writableEnded) await closed;
  }

  private hasSentSuccess(): boolean {
    return this.response.headersSent && this.response.statusCode < 400;
  }

  /** Whoever sends the response, its headers pass through `writeHead`, where its status is final. */
  private addCreditHeaders(): void {
    const { response } = this;
    const writeHead = response.writeHead.bind(response) as (...all: unknown[]) => ServerResponse;
    response.writeHead = (status: number, ...rest: unknown[]) => {
      // Before the capture only a fixed cost is known, and it is what was held.
      const isAsHeld =
        !this.reported && this.route.reserve === undefined && this.hold.amount !== '0';
      const spent = this.receipt ?? (isAsHeld ? this.hold : undefined);
      if (spent && status < 400) {
        response.setHeader('x-credit-cost', spent.amount);
        if (spent.available !== null) response.setHeader('x-credits-remaining', spent.available);
      }
      return writeHead(status, ...rest);
    };
  }
}

function isStream(value: unknown): boolean {
  const { pipe, getReader } = Object(value) as { pipe?: unknown; getReader?: unknown };
  return value instanceof StreamableFile || typeof (pipe ?? getReader) === 'function';
}
