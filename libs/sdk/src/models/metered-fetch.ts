import { UsageChunkFilter, UsageScanner } from '@meterbook/usage';
import type { Capture, NewHold } from '../api/holds';
import type { SpendDetails, Work } from '../api/values';
import { hasCode, invalidRequest, MeterbookError, rootMessage } from '../errors';
import { CaptureFailedError, HeldWork, type SpendingApi } from '../spending/held-work';
import { Caller } from './caller';
import {
  type FetchInput,
  type ModelCall,
  readModelCall,
  refusalResponse,
  requestIn,
  runsModel,
} from './model-call';

export type Fetch = (input: FetchInput, init?: RequestInit) => Promise<Response>;

export interface MeteredFetchOptions
  extends
    SpendDetails,
    Pick<Work, 'operation' | 'quantity' | 'dimensions'>,
    Pick<NewHold, 'reserve' | 'ttlSeconds'> {
  account: string;
  /** Keeps a serverless host running until each call is settled. */
  waitUntil?: (settled: Promise<void>) => void;
  /** How long the provider is read after the caller aborts. Default: 5 minutes. */
  drainTimeoutMs?: number;
  /** The `fetch` that calls the provider. Default: the global one. */
  fetch?: Fetch;
}

type CallSpend = Omit<MeteredFetchOptions, 'waitUntil' | 'drainTimeoutMs' | 'fetch'>;

/** How long the end of a response waits for the end of its hold, which then goes on unwatched. */
const SETTLE_WAIT_MS = 3_000;
const MAX_TIMER_MS = 2 ** 31 - 1;

export function meteredFetch(api: SpendingApi, options: MeteredFetchOptions): Fetch {
  const { waitUntil, drainTimeoutMs = 300_000, fetch: ownFetch, ...spend } = options;
  if (!spend.account) throw new TypeError('account must name the account that pays');
  if (!spend.operation) throw new TypeError('operation must name an operation of the catalog');
  if (!(drainTimeoutMs >= 0)) throw new TypeError('drainTimeoutMs must be 0 or more');

  return async (input, init = {}) => {
    const send = ownFetch ?? fetch;
    if (!runsModel(input, init)) return send(input, init);
    const signal = init.signal === undefined ? requestIn(input)?.signal : init.signal;
    signal?.throwIfAborted();

    // First, so that if the host refuses the promise, nothing has been held or sent.
    let finish = (): void => undefined;
    waitUntil?.(new Promise((resolve) => (finish = resolve)));

    const caller = new Caller(signal, Math.min(drainTimeoutMs, MAX_TIMER_MS));
    void new MeteredCall(api, caller)
      .run(spend, input, init, send)
      .catch((error: unknown) => caller.fail(error))
      .finally(() => {
        caller.dispose();
        finish();
      });
    return caller.response;
  };
}

/** One attempt by a client, from its hold to its charge. Each of the client's retries is another. */
class MeteredCall {
  constructor(
    private readonly api: SpendingApi,
    private readonly caller: Caller,
  ) {}

  async run(spend: CallSpend, input: FetchInput, init: RequestInit, send: Fetch): Promise<void> {
    const { caller } = this;
    const call = await readModelCall(input, init);
    let held: HeldWork;
    try {
      held = await this.placeHold(spend, call);
    } catch (error) {
      if (!(error instanceof MeterbookError)) throw error;
      caller.respond(refusalResponse(error, call));
      return;
    }
    if (caller.hasLeft) return held.release();

    let response: Response;
    try {
      response = await send(input, { ...call.init, signal: caller.deadline });
    } catch (error) {
      const isTimeout = caller.deadline.aborted || isHeadersTimeout(error);
      const ending = isTimeout ? this.abandon(held, error) : held.release();
      return this.endHoldThen(ending, () => caller.fail(error));
    }
    if (!response.ok) return this.endHoldThen(held.release(), () => caller.respond(response));

    const scanner = new UsageScanner();
    const failure = await this.relay(response, scanner, call).then(
      () => undefined,
      (error: unknown) => ({ error }),
    );
    const hasModel = call.model !== undefined || spend.dimensions?.model !== undefined;
    await this.endHoldThen(this.pay(held, scanner, response, { hasModel, ...failure }), () => {
      if (failure) caller.fail(failure.error);
      else if (response.body) caller.end();
      else caller.respond(response);
    });
  }

  private async placeHold(spend: CallSpend, call: ModelCall): Promise<HeldWork> {
    const { model, whyUnmeasured } = call;
    const dimensions = model === undefined ? spend.dimensions : { model, ...spend.dimensions };
    if (whyUnmeasured === undefined) return HeldWork.place(this.api, { ...spend, dimensions });

    // Only a fixed cost can pay for work without usage, and only that can be quoted without any.
    const held = await HeldWork.place(this.api, { ...spend, dimensions, reserve: undefined });
    const { account, operation } = spend;
    try {
      if (held.hold.amount === '0') await this.api.quote({ account, operation, dimensions });
      return held;
    } catch (error) {
      await held.release();
      throw hasCode(error, 'INVALID_REQUEST') ? invalidRequest(whyUnmeasured) : error;
    }
  }

  /** Reads the provider's body to its end, and passes it on. */
  private async relay(response: Response, scanner: UsageScanner, call: ModelCall): Promise<void> {
    if (!response.body) return;
    const reader = (response.body as ReadableStream<Uint8Array>).getReader();
    const filter = call.hasAddedUsageChunk ? new UsageChunkFilter() : undefined;
    this.caller.begin(response);
    try {
      for (let read = await reader.read(); !read.done; read = await reader.read()) {
        scanner.write(read.value);
        await this.caller.write(filter ? filter.write(read.value) : read.value);
      }
    } finally {
      if (filter) await this.caller.write(filter.end());
    }
  }

  /** With no usage, a fixed cost is still captured, and a measured one becomes a dead letter. */
  private async pay(
    held: HeldWork,
    scanner: UsageScanner,
    { headers }: Response,
    { hasModel, error }: { hasModel: boolean; error?: unknown },
  ): Promise<void> {
    const capture: Capture = {};
    let note: string | undefined;
    if (!hasModel && scanner.model !== undefined) capture.dimensions = { model: scanner.model };
    try {
      capture.usage = scanner.usage();
    } catch (unreadable) {
      const requestId = headers.get('x-request-id') ?? headers.get('request-id');
      note = [
        error === undefined
          ? rootMessage(unreadable)
          : `The response broke: ${rootMessage(error)}.`,
        requestId && `The provider's request id is ${requestId}.`,
        scanner.reported && `It reported ${JSON.stringify(scanner.reported)}`,
      ]
        .filter(Boolean)
        .join(' ');
    }
    await held.pay(capture, note).catch((cause: unknown) => {
      this.api.onError(new CaptureFailedError(undefined, held.hold, capture, cause));
    });
  }

  /** The provider had the request, and sent nothing in time. It may yet bill for it. */
  private async abandon(held: HeldWork, cause: unknown): Promise<void> {
    await held.release();
    await held.recordUnpriced({}, rootMessage(cause));
    this.api.onError(new CaptureFailedError(undefined, held.hold, {}, cause));
  }

  /** The hold ends first, or the client's next call or retry could find its credits still held. */
  private async endHoldThen(ending: Promise<void>, tellCaller: () => void): Promise<void> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const waited = new Promise((resolve) => (timer = setTimeout(resolve, SETTLE_WAIT_MS)));
    await Promise.race([ending, waited]);
    clearTimeout(timer);
    tellCaller();
    await ending;
  }
}

/** Node's `fetch` gives up after 5 minutes, which a long call that is not streamed can take. */
function isHeadersTimeout(error: unknown): boolean {
  const { cause } = Object(error) as { cause?: { code?: unknown } | null };
  return cause?.code === 'UND_ERR_HEADERS_TIMEOUT';
}
