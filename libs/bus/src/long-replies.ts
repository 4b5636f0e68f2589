import { inSlices, mapInTurns } from '@meterbook/runtime';
import { textOf } from './wire';

// A reply with many rows is ordinary JSON, with a line for each slice of them. So it is written and
// parsed a slice at a time, and a version 1 caller can still parse it whole. It is never held as one
// string: allocating and copying ten megabytes would stall the charges that share this process.

const PIECE_CHARACTERS = 64 * 1024;
const END = '\n]}';

/** JSON in pieces, each of which is sent as a message or more of its own. */
export class LongReply {
  constructor(readonly pieces: readonly string[]) {}
}

/** A reply with some fields and `rows`. Each line is the JSON of a few rows, with commas between. */
export function replyWithLines(fields: object, lines: readonly string[]): LongReply {
  let piece = JSON.stringify({ ...fields, rows: [] }).slice(0, -2);
  if (lines.length <= 1) return new LongReply([`${piece}${lines.join()}]}`]);

  const pieces: string[] = [];
  lines.forEach((line, index) => {
    piece += index === 0 ? `\n${line}` : `,\n${line}`;
    if (piece.length < PIECE_CHARACTERS) return;
    pieces.push(piece);
    piece = '';
  });
  return new LongReply([...pieces, piece + END]);
}

export async function replyWithRows({ rows, ...fields }: { rows: object[] }): Promise<LongReply> {
  const lines: string[] = [];
  for await (const slice of inSlices([rows])) lines.push(JSON.stringify(slice).slice(1, -1));
  return replyWithLines(fields, lines);
}

/** Returns a promise only for a reply that has several lines. */
export function parseReply(parts: readonly Uint8Array[]): unknown {
  const ending = Buffer.concat(parts.slice(-END.length).map((part) => part.subarray(-END.length)));
  if (ending.toString().endsWith(END)) return parseLines(parts);
  return JSON.parse(textOf(parts.length === 1 ? (parts[0] as Uint8Array) : Buffer.concat(parts)));
}

async function parseLines(parts: readonly Uint8Array[]): Promise<unknown> {
  let reply: { rows: unknown[] } | undefined;
  await mapInTurns(endedLinesOf(parts), (line) => {
    const items = line.endsWith(',') ? line.slice(0, -1) : line;
    if (reply) reply.rows.push(...(JSON.parse(`[${items}]`) as unknown[]));
    else reply = JSON.parse(`${line}]}`) as typeof reply;
  });
  return reply;
}

/** A part may end within a line, or within a character. */
function* endedLinesOf(parts: readonly Uint8Array[]): Generator<string> {
  const decoder = new TextDecoder();
  let rest = '';
  for (const part of parts) {
    const lines = (rest + decoder.decode(part, { stream: true })).split('\n');
    rest = lines.pop() ?? '';
    yield* lines;
  }
}
