import { inSlices, mapInTurns } from '@meterbook/runtime';
import { RawJson } from './wire';

// A reply with many rows is ordinary JSON, with a line for each slice of them. So it is written and
// parsed a slice at a time, and a version 1 caller can still parse it whole.

/** A reply with some fields and `rows`. Each line is the JSON of a few rows, with commas between. */
export function replyWithLines(fields: object, lines: readonly string[]): RawJson {
  const head = JSON.stringify({ ...fields, rows: [] }).slice(0, -2);
  const lineBreak = lines.length > 1 ? '\n' : '';
  return new RawJson(`${head}${lineBreak}${lines.join(',\n')}${lineBreak}]}`);
}

export async function replyWithRows({ rows, ...fields }: { rows: object[] }): Promise<RawJson> {
  const lines: string[] = [];
  for await (const slice of inSlices([rows])) lines.push(JSON.stringify(slice).slice(1, -1));
  return replyWithLines(fields, lines);
}

/** Returns a promise only for a reply that has several lines. */
export function parseReply(text: string): unknown {
  return text.endsWith('\n]}') ? parseLines(text.split('\n')) : JSON.parse(text);
}

async function parseLines(lines: string[]): Promise<object> {
  const reply = JSON.parse(`${lines[0] ?? ''}]}`) as { rows: unknown[] };
  await mapInTurns(lines.slice(1, -1), (line) => {
    const items = line.endsWith(',') ? line.slice(0, -1) : line;
    reply.rows.push(...(JSON.parse(`[${items}]`) as unknown[]));
  });
  return reply;
}
