import { ApiError } from '../../edge/http/api-error';

const MAX_DEPTH = 128;

const code = (character: string): number => character.charCodeAt(0);
const tableOf = (characters: string): Uint8Array =>
  Uint8Array.from({ length: 256 }, (_, byte) =>
    Number(characters.includes(String.fromCharCode(byte))),
  );
const QUOTE = code('"');
const BACKSLASH = code('\\');
const COMMA = code(',');
const COLON = code(':');
const OPEN_OBJECT = code('{');
const CLOSE_OBJECT = code('}');
const OPEN_LIST = code('[');
const CLOSE_LIST = code(']');
const MINUS = code('-');
const PLUS = code('+');
const POINT = code('.');
const ZERO = code('0');
const NINE = code('9');
const SPACE = code(' ');
const UNICODE_ESCAPE = code('u');
const EXPONENTS = tableOf('eE');
const ESCAPES = tableOf('"\\/bfnrt');
const HEX_DIGITS = tableOf('0123456789abcdefABCDEF');
const WORDS = new Map(['true', 'false', 'null'].map((word) => [code(word), Buffer.from(word)]));

/** Gets the JSON text of a value, and of its name if it is a member of an object. */
type Visitor = (value: () => Buffer, name?: Buffer) => void;

/**
 * Checks that UTF-8 is one JSON value of at most 128 levels, and visits that value's own members or
 * items. `JSON.parse` would hide repeated names, and can take over ten times a body's size in memory.
 * `JsonScanner`, which reads usage from streams, will not do either: it accepts malformed JSON, in
 * which the upstream could read another model or quantity than the one that is priced.
 */
export function walkJson(json: Buffer, visit: Visitor): void {
  new Walker(json, visit).document();
}

class Walker {
  private at = 0;

  constructor(
    private readonly json: Buffer,
    private readonly visit: Visitor,
  ) {}

  document(): void {
    this.value(0);
    if (this.next() !== undefined) throw this.unexpected();
  }

  private value(depth: number): void {
    const byte = this.next();
    if (byte === QUOTE) return this.string();
    if (byte === OPEN_OBJECT) return this.container(CLOSE_OBJECT, depth + 1);
    if (byte === OPEN_LIST) return this.container(CLOSE_LIST, depth + 1);
    const word = byte !== undefined && byte > NINE && WORDS.get(byte);
    if (!word) return this.number();
    for (const letter of word) this.expect(letter);
  }

  private container(closer: number, depth: number): void {
    if (depth > MAX_DEPTH)
      throw ApiError.invalid('body', `must be at most ${MAX_DEPTH} levels deep`);
    this.at++;
    let hasMore = this.next() !== closer;
    while (hasMore) {
      const name = closer === CLOSE_OBJECT ? this.name(depth) : undefined;
      this.next();
      const start = this.at;
      this.value(depth);
      if (depth === 1) this.visit(() => this.json.subarray(start, this.at), name);
      this.next();
      hasMore = this.take(COMMA);
    }
    this.expect(closer);
  }

  private name(depth: number): Buffer | undefined {
    this.next();
    const start = this.at;
    this.string();
    const name = depth === 1 ? this.json.subarray(start, this.at) : undefined;
    this.next();
    this.expect(COLON);
    return name;
  }

  private string(): void {
    this.expect(QUOTE);
    const { json } = this;
    for (;;) {
      let { at } = this;
      let byte = json[at] ?? 0;
      while (byte >= SPACE && byte !== QUOTE && byte !== BACKSLASH) byte = json[++at] ?? 0;
      this.at = at;
      if (this.take(QUOTE)) return;
      this.expect(BACKSLASH);
      if (this.takeAny(ESCAPES)) continue;
      this.expect(UNICODE_ESCAPE);
      for (let digit = 0; digit < 4; digit++)
        if (!this.takeAny(HEX_DIGITS)) throw this.unexpected();
    }
  }

  private number(): void {
    this.take(MINUS);
    if (!this.take(ZERO)) this.digits();
    if (this.take(POINT)) this.digits();
    if (!this.takeAny(EXPONENTS)) return;
    if (!this.take(PLUS)) this.take(MINUS);
    this.digits();
  }

  private digits(): void {
    const start = this.at;
    for (let byte = this.json[start] ?? 0; byte >= ZERO && byte <= NINE;) {
      byte = this.json[++this.at] ?? 0;
    }
    if (this.at === start) throw this.unexpected();
  }

  /** Skips white space, and returns the byte after it. */
  private next(): number | undefined {
    let byte = this.json[this.at];
    while (byte === SPACE || byte === 0x0a || byte === 0x0d || byte === 0x09) {
      byte = this.json[++this.at];
    }
    return byte;
  }

  private take(byte: number): boolean {
    const isNext = this.json[this.at] === byte;
    if (isNext) this.at++;
    return isNext;
  }

  private takeAny(table: Uint8Array): boolean {
    const isNext = table[this.json[this.at] ?? 0] === 1;
    if (isNext) this.at++;
    return isNext;
  }

  private expect(byte: number): void {
    if (!this.take(byte)) throw this.unexpected();
  }

  private unexpected(): ApiError {
    const problem = this.at < this.json.length ? `byte ${this.at} is unexpected` : 'it ends early';
    return ApiError.invalid('body', `is not JSON: ${problem}`);
  }
}
