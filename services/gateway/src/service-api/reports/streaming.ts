import { Readable } from 'node:stream';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { FastifyReply } from 'fastify';

/** A response's body: whole if it is short, and otherwise written as the caller reads it. */
export type Streamed = string | Readable;

/** Rows, a batch at a time. */
export type Batches<Row> = AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;

// Charges may share this event loop, and wait for each slice at each of their steps.
const ROWS_PER_SLICE = 100;

// What fails before this much is ready still gets an error's status.
const MAX_HELD_CHARACTERS = 64 * 1024;
const MAX_HELD_MS = 2_000;

const MAX_STALL_MS = 60_000;
const FLUSH_MS = 50;

/** Cuts rows into short slices, and lets other work run between them. */
export async function* inSlices<Row>(batches: Batches<Row>): AsyncGenerator<Row[]> {
  for await (const rows of batches) {
    for (let start = 0; start === 0 || start < rows.length; start += ROWS_PER_SLICE) {
      if (start > 0) await nextTurn();
      yield rows.slice(start, start + ROWS_PER_SLICE);
    }
  }
}

/** A JSON object with one of its `rows` on each line. `last` gives the fields that follow them. */
export function sendJson(
  reply: FastifyReply,
  batches: Batches<object>,
  last: () => { total: object },
): Promise<Streamed> {
  async function* write(): AsyncGenerator<string> {
    let separator = '\n';
    yield '{"rows":[';
    for await (const rows of inSlices(batches)) {
      if (rows.length === 0) {
        yield '';
        continue;
      }
      yield separator + rows.map((row) => JSON.stringify(row)).join(',\n');
      separator = ',\n';
    }
    yield `],${JSON.stringify(last()).slice(1)}`;
  }
  return send(reply, write(), { 'content-type': 'application/json; charset=utf-8' });
}

/**
 * If the chunks fail after the status has been sent, the body ends in `failureNote` and the connection
 * is cut, so that the caller's client reports an error.
 */
export async function send(
  reply: FastifyReply,
  chunks: AsyncGenerator<string>,
  headers: Record<string, string>,
  failureNote = '',
): Promise<Streamed> {
  let start = '';
  let isWhole = false;
  const until = Date.now() + MAX_HELD_MS;
  while (!isWhole && start.length < MAX_HELD_CHARACTERS && Date.now() < until) {
    const next = await chunks.next();
    if (next.done) isWhole = true;
    else start += next.value;
  }
  reply.headers(headers);
  if (isWhole) return start;

  async function* all(): AsyncGenerator<string> {
    yield start;
    try {
      for await (const chunk of chunks) if (chunk) yield chunk;
    } catch (error) {
      yield failureNote;
      await sleep(FLUSH_MS);
      throw error;
    }
  }
  // A caller that has stopped reading would otherwise keep its place among the long reads.
  reply.raw.setTimeout(MAX_STALL_MS, () => reply.raw.writableNeedDrain && reply.raw.destroy());
  return Readable.from(all(), { objectMode: false });
}
