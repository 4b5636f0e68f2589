import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Batches, inSlices } from '@meterbook/runtime';
import type { FastifyReply } from 'fastify';

/** A response's body: whole if it is short, and otherwise written as the caller reads it. */
export type Streamed = string | Readable;

// What fails before this much is ready still gets an error's status.
const MAX_HELD_CHARACTERS = 64 * 1024;
const MAX_HELD_MS = 2_000;

const MAX_STALL_MS = 60_000;
const FLUSH_MS = 50;

/** The JSON around a list's items. `after` is called once they have been read. */
interface JsonFrame {
  before: string;
  after: () => string;
  /** For items that are too large to write a hundred at a time. */
  itemsPerSlice?: number;
}

/** A JSON object with one of its `rows` on each line. `last` gives the fields that follow them. */
export function sendRows(
  reply: FastifyReply,
  batches: Batches<object>,
  last: () => object = () => ({}),
): Promise<Streamed> {
  const after = (): string => JSON.stringify({ rows: [], ...last() }).slice('{"rows":[]'.length);
  return sendList(reply, batches, { before: '{"rows":', after }, '\n');
}

/** JSON that has one long list in it. */
export function sendList(
  reply: FastifyReply,
  batches: Batches<object>,
  { before, after, itemsPerSlice }: JsonFrame,
  beforeItem = '',
): Promise<Streamed> {
  async function* write(): AsyncGenerator<string> {
    let separator = '';
    yield `${before}[`;
    for await (const items of inSlices(batches, itemsPerSlice)) {
      const text = items.map((item) => beforeItem + JSON.stringify(item)).join(',');
      yield text && separator + text;
      if (text) separator = ',';
    }
    yield `]${after()}`;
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
