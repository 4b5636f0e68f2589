import iconv from 'iconv-lite';
import { visit } from 'jsonc-parser';
import { Composer, type CST, isScalar, Lexer, type ParsedNode, Parser } from 'yaml';

const MAX_DEPTH = 32;
/** More than the largest catalog needs. It bounds the time that a file can take. */
const MAX_TOKENS = 400_000;

/** What a byte becomes when it is not valid in the file's encoding. */
export const UNDECODABLE = '\uFFFD';

export const NOT_UTF8 =
  'The file is not UTF-8 (it may be in a Windows code page); save it as UTF-8';
export const FOREIGN_COMMENT = 'A comment must start with #';
const NO_BREAK_SPACE = 'This line has a no-break space where YAML needs a plain one';

/** If parsing fails and one of these matches, it is reported: the parser's error is often further on. */
const LIKELY_CAUSES: [RegExp, string][] = [
  // The second byte of a letter in a code page can be a brace or a backslash.
  [new RegExp(`^[^#\\n]*${UNDECODABLE}`, 'm'), NOT_UTF8],
  [/[:-]\u00A0/, NO_BREAK_SPACE],
  [/^```/m, 'This line is a Markdown fence; remove it'],
  [/^[ \t]*\/[/*]/m, FOREIGN_COMMENT],
];

/** Returns the syntax tree of a text that holds one YAML or JSON document. Every scalar is left as text. */
export function parseYaml(written: string): ParsedNode {
  const text = asJson(written) ?? written;
  refuseAt(text, /\0/, 'The file is not text: it holds a NUL character');
  refuseAt(text, /^ *\u00A0/m, NO_BREAK_SPACE);

  // The library's own check of keys takes quadratic time, so `DataReader` does it.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
  let root: ParsedNode | undefined;
  for (const { contents, errors, range } of composer.compose(tokensOf(text), true, text.length)) {
    const [error] = errors;
    if (error) {
      for (const [pattern, cause] of LIKELY_CAUSES) refuseAt(text, pattern, cause);
      throw new ParseError(`This is not valid YAML or JSON: ${error.message}`, error.pos[0]);
    }
    if (isBlank(contents)) continue;
    if (root) throw new ParseError('A second document starts here; a file holds one', range[0]);
    root = contents ?? undefined;
  }
  if (!root) throw new ParseError('The catalog is empty; it needs plans and operations', 0);
  return root;
}

/**
 * Returns JSON with spaces in place of its comments, so that offsets stay as they are. Returns nothing
 * for any other text: in YAML, `//` may be part of a value.
 */
export function asJson(text: string): string | undefined {
  let [blanked, depth] = ['', 0];
  const refuse = (): never => {
    throw new SyntaxError('The text is not JSON');
  };
  const enter = (): undefined => (++depth > MAX_DEPTH ? refuse() : undefined);
  const leave = (): number => depth--;
  const onComment = (offset: number, length: number): void => {
    blanked +=
      text.slice(blanked.length, offset) +
      text.slice(offset, offset + length).replace(/[^\n]/g, ' ');
  };
  try {
    visit(
      text,
      {
        onComment,
        onError: refuse,
        onObjectBegin: enter,
        onArrayBegin: enter,
        onObjectEnd: leave,
        onArrayEnd: leave,
      },
      { allowTrailingComma: true },
    );
  } catch {
    return undefined;
  }
  return blanked + text.slice(blanked.length);
}

/** Whether nothing was written where a value belongs. YAML would take that for `null`. */
export function isBlank(node: ParsedNode | null): boolean {
  return node === null || (isScalar(node) && node.type === 'PLAIN' && node.source === '');
}

function* tokensOf(text: string): Generator<CST.Token> {
  const parser = new Parser();
  let count = 0;
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      yield token;
      // Only the first error is reported, and a file of nothing but errors is slow to finish.
      if (token.type === 'error') return;
    }
    if (parser.stack.length > MAX_DEPTH) {
      throw new ParseError(`The file is nested more than ${MAX_DEPTH} levels deep`, parser.offset);
    }
    if (++count > MAX_TOKENS) {
      throw new ParseError('The file holds more than a catalog can', parser.offset);
    }
  }
  yield* parser.end();
}

function refuseAt(text: string, pattern: RegExp, message: string): void {
  const offset = text.search(pattern);
  if (offset >= 0) throw new ParseError(message, offset);
}

// YAML's own rule: a byte-order mark, else the zero bytes around a first character that is ASCII.
const ENCODING_BY_FIRST_BYTES: [RegExp, string][] = [
  [/^0000(feff|00..)/, 'utf-32be'],
  [/^(fffe|..00)0000/, 'utf-32le'],
  [/^(feff|00..)/, 'utf-16be'],
  [/^(fffe|..00)/, 'utf-16le'],
];

/**
 * Returns a file's text, with no byte-order mark and `\n` line ends. A legacy code page cannot be
 * detected from its bytes, so its letters become `UNDECODABLE` and are never guessed.
 */
export function decodeText(input: string | Uint8Array): string {
  const text = typeof input === 'string' ? input : iconv.decode(input, encodingOf(input));
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

export function encodingOf(bytes: Uint8Array): string {
  const first = Buffer.from(bytes.subarray(0, 4)).toString('hex');
  return ENCODING_BY_FIRST_BYTES.find(([pattern]) => pattern.test(first))?.[1] ?? 'utf-8';
}

/** An error at an offset in a file's text. `readCatalog` turns it into a problem with a line. */
export class ParseError extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}
