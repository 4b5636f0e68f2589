import type { Page } from '@meterbook/contracts';
import type { Refused } from '@meterbook/credits';
import { Unavailable } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { accepted, ApiError } from '../../edge/http/api-error';
import { ErrorResponder } from '../../edge/http/error-responder';
import { type Leave, ReadQueue } from './read-queue';

const MAX_SMALL_PAGE_ROWS = 100;

/** Makes a large page of any list wait for its turn. It holds its place until its body is ready. */
@Injectable()
export class LargePages {
  private readonly queue = new ReadQueue('large pages', { inAll: 4, perAccount: 1 });
  private readonly places = new WeakMap<FastifyReply, Leave>();

  // The hooks go on GET routes alone, so a charge does not pay for them.
  constructor({ httpAdapter }: HttpAdapterHost) {
    httpAdapter.getInstance<FastifyInstance>().addHook('onRoute', (route) => {
      if (route.method !== 'GET' && route.method !== 'HEAD') return;
      route.preHandler = [route.preHandler ?? []].flat().concat((request, reply, proceed) => {
        const { limit } = request.query as { limit?: unknown };
        if (Number(limit) > MAX_SMALL_PAGE_ROWS) this.admit(reply).then(() => proceed(), proceed);
        else proceed();
      });
      route.onSend = [route.onSend ?? []].flat().concat((_request, reply, _body, proceed) => {
        this.release(reply);
        proceed();
      });
    });
  }

  release(reply: FastifyReply): void {
    this.places.get(reply)?.(outageOf(reply));
  }

  private async admit(reply: FastifyReply): Promise<void> {
    this.places.set(reply, await takePlace(this.queue, reply, endOf(reply)));
  }
}

/**
 * Admission control for reads that take many slices. Their slices take turns, so together they slow
 * charges no more than one of them would.
 */
@Injectable()
export class LongReads {
  private readonly queue = new ReadQueue('long reads', { inAll: 16, perAccount: 8 });
  private readonly admitted = new WeakMap<FastifyReply, AbortSignal>();
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly errors: ErrorResponder,
    private readonly pages: LargePages,
  ) {}

  /** Waits for a place, and keeps it until the response ends or its caller leaves. */
  async admit(reply: FastifyReply): Promise<void> {
    // A search may take seconds, and its slices take turns anyway.
    this.pages.release(reply);
    const end = endOf(reply);
    await takePlace(this.queue, reply, end);
    this.admitted.set(reply, end);
  }

  /** The slices of an admitted read, each fetched when it is wanted. It stops if the caller leaves. */
  async *slices<Item>(
    reply: FastifyReply,
    read: (cursor: string | undefined) => Promise<Page<Item> | Refused>,
  ): AsyncGenerator<Item[]> {
    let cursor: string | undefined;
    do {
      const page = await this.inTurn(reply, () => read(cursor));
      yield page.data;
      cursor = page.nextCursor ?? undefined;
    } while (cursor !== undefined);
  }

  /** One slice of an admitted read. A failure is logged here, because the status may have been sent. */
  inTurn<Result>(reply: FastifyReply, read: () => Promise<Result | Refused>): Promise<Result> {
    const turn = this.lastTurn.then(async () => {
      this.admitted.get(reply)?.throwIfAborted();
      try {
        return accepted(await read());
      } catch (error) {
        throw this.errors.note(error, reply.request);
      }
    });
    this.lastTurn = turn.catch(() => null);
    return turn;
  }
}

/** The place is given up at `end`, if not before. */
async function takePlace(queue: ReadQueue, reply: FastifyReply, end: AbortSignal): Promise<Leave> {
  const leave = await queue.enter(accountOf(reply.request), end);
  if (end.aborted) leave();
  else end.addEventListener('abort', () => leave(outageOf(reply)));
  return leave;
}

/** Aborts when the response has ended, or its caller has left. */
function endOf(reply: FastifyReply): AbortSignal {
  const end = new AbortController();
  const abort = (): void => end.abort(ApiError.invalid('', 'The caller has left'));
  if (reply.request.raw.socket.destroyed) abort();
  else reply.raw.once('close', abort);
  return end.signal;
}

function outageOf({ statusCode }: FastifyReply): Error | undefined {
  return statusCode === 503 ? new Unavailable('A read ahead of this one failed') : undefined;
}

/** The account that a request reads, before its parameters have been checked. */
function accountOf({ apiKey, params, query }: FastifyRequest): string | undefined {
  const { account } = { ...(query as object), ...(params as object) } as { account?: unknown };
  return apiKey?.account ?? (typeof account === 'string' ? account : undefined);
}

/** Tells a progress bar about how many rows will follow. */
export function announceRows(reply: FastifyReply, count: number): void {
  reply.header('meterbook-expected-rows', count);
}
