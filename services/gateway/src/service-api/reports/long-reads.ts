import type { Page } from '@meterbook/contracts';
import type { Refused } from '@meterbook/credits';
import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { accepted, ApiError } from '../../edge/http/api-error';
import { ErrorResponder } from '../../edge/http/error-responder';

const MAX_LONG_READS = 16;

/**
 * Admission control for reads that take many slices. Their slices take turns, so together they slow
 * charges no more than one of them would.
 */
@Injectable()
export class LongReads {
  private readonly admitted = new Set<FastifyReply>();
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(private readonly errors: ErrorResponder) {}

  /** Takes a place until the response ends or its caller leaves. Throws a 503 if there is none. */
  admit(reply: FastifyReply): void {
    if (this.admitted.size >= MAX_LONG_READS) {
      const message = `${MAX_LONG_READS} statements, exports and searches are running: try again`;
      throw ApiError.of('SERVICE_UNAVAILABLE', message);
    }
    if (reply.request.raw.socket.destroyed) return;
    this.admitted.add(reply);
    reply.raw.once('close', () => this.admitted.delete(reply));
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
      if (!this.admitted.has(reply)) throw ApiError.invalid('', 'The caller has left');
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

/** Tells a progress bar about how many rows will follow. */
export function announceRows(reply: FastifyReply, count: number): void {
  reply.header('meterbook-expected-rows', count);
}
