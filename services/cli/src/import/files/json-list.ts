import { finished } from 'node:stream/promises';
import jsoncParser, { type JsoncToken as Token } from 'stream-json/jsonc/parser.js';
import { MAX_RECORD_LENGTH } from './records';

const MAX_DEPTH = 64;
const FENCE_LINE = /^```\w*$/gm;

/** Where a document's rows are: it is their list, they follow one another, or a field lists them. */
export type RowsAt = 'list' | 'top' | { field: string };

/** Rewrites a JSON document as JSON Lines, a piece at a time. Numbers keep every digit. */
export async function* toJsonLines(
  text: AsyncIterable<string>,
  rowsAt: RowsAt,
): AsyncGenerator<string> {
  const writer = new LineWriter(rowsAt);
  const parser = jsoncParser.asStream({
    streamValues: false,
    streamWhitespace: false,
    streamComments: false,
    packComments: false,
    jsonStreaming: true,
    maxDepth: MAX_DEPTH,
    maxPackedLength: MAX_RECORD_LENGTH,
  });
  parser.on('data', (token: Token) => writer.take(token));
  const ending = finished(parser).catch((error: unknown) => error);

  for await (const piece of text) {
    const failure = await new Promise((done) => parser.write(piece.replace(FENCE_LINE, ''), done));
    if (failure) break;
    yield writer.flush();
  }
  parser.end();
  const cause = await ending;
  if (cause instanceof Error) {
    const place = `at or after item ${writer.items + 1}`;
    throw new Error(`The file is not JSON, or is cut short, ${place}: ${cause.message}`, { cause });
  }
  yield writer.flush();
}

const PUNCTUATION: Partial<Record<Token['name'], string>> = {
  startObject: '{',
  endObject: '}',
  startArray: '[',
  endArray: ']',
};

class LineWriter {
  items = 0;
  private lines = '';
  private item = '';
  private depth = 0;
  private field?: string;
  private needsComma = false;
  private readonly rowDepth: number;

  constructor(private readonly rowsAt: RowsAt) {
    this.rowDepth = typeof rowsAt === 'object' ? 2 : Number(rowsAt === 'list');
  }

  take(token: Token): void {
    const text = textOf(token);
    if (text === undefined) return;
    const [opens, closes] = [token.name.startsWith('start'), token.name.startsWith('end')];
    if (closes) this.depth--;
    const { depth, rowsAt } = this;
    if (opens) this.depth++;
    if (depth === 1 && token.name === 'keyValue') this.field = token.value;
    if (depth < this.rowDepth || (typeof rowsAt === 'object' && this.field !== rowsAt.field))
      return;

    this.item += this.needsComma && !closes ? `,${text}` : text;
    this.needsComma = !opens && token.name !== 'keyValue';
    if (this.depth > this.rowDepth) return;
    this.lines += `${this.item}\n`;
    [this.item, this.needsComma] = ['', false];
    this.items++;
  }

  flush(): string {
    if (this.item.length > MAX_RECORD_LENGTH)
      throw new Error(`Item ${this.items + 1} is over 1 MiB long`);
    const { lines } = this;
    this.lines = '';
    return lines;
  }
}

function textOf(token: Token): string | undefined {
  switch (token.name) {
    case 'keyValue':
      return `${JSON.stringify(token.value)}:`;
    case 'numberValue':
      return token.value;
    case 'stringValue':
    case 'nullValue':
    case 'trueValue':
    case 'falseValue':
      return JSON.stringify(token.value);
    default:
      return PUNCTUATION[token.name];
  }
}
