const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN_LIST = 0x5b;
const CLOSE_LIST = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

// From this length on, searching for a string's end is faster than reading each byte.
const LONG_STRING_BYTES = 64;
const MAX_NAME_BYTES = 128;
const MAX_VALUE_BYTES = 256 * 1024;

const decoder = new TextDecoder();

export interface Member {
  name: string;
  /** Undefined if it is malformed, or longer than 256 KiB. */
  value: unknown;
  /** Where its text starts and ends, in bytes written so far. */
  start: number;
  end: number;
}

interface Interest {
  /** The members to report. */
  names: readonly string[];
  /** Members of the document whose own members count as the document's. */
  envelopes?: readonly string[];
  onMember: (member: Member) => void;
}

/**
 * Picks named members out of JSON documents that arrive in pieces, and keeps nothing else. A
 * document is a top-level object, or an object in a top-level list.
 *
 * It does not validate, because a stream that is cut short or has a malformed event must still give
 * up its usage. The proxy checks a request's body with a strict parser of its own, `walkJson`.
 */
export class JsonScanner {
  private offset = 0;
  private depth = 0;
  /** The depth of a document's members, and of the members that are being read. */
  private documentDepth = 1;
  private memberDepth = 1;
  private inString = false;
  private isEscaped = false;
  private expectsName = false;
  private inName = false;
  private readonly name = new Uint8Array(MAX_NAME_BYTES);
  private nameLength = 0;
  private atEnvelope = false;
  private wanted?: { name: string; start: number; pieces: Uint8Array[] };

  constructor(private readonly interest: Interest) {}

  /** Forgets an unfinished document. */
  reset(): void {
    this.depth = 0;
    this.inString = this.isEscaped = this.inName = this.expectsName = this.atEnvelope = false;
    this.wanted = undefined;
  }

  write(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at++) {
      if (this.inString) at = this.readString(bytes, at);
      else this.readStructure(bytes, at);
    }
    this.keep(bytes, bytes.length);
    this.offset += bytes.length;
  }

  /** Returns the index of the closing quote, or the length of `bytes` if the string goes on. */
  private readString(bytes: Uint8Array, from: number): number {
    let { isEscaped } = this;
    let at = from;
    for (let skipAt = from + LONG_STRING_BYTES; at < bytes.length; at++) {
      if (at >= skipAt && !isEscaped && !this.inName && bytes[at] !== BACKSLASH) {
        at = skipText(bytes, at);
        skipAt = at + LONG_STRING_BYTES;
        if (at === bytes.length) break;
      }
      const byte = bytes[at] ?? 0;
      if (byte === QUOTE && !isEscaped) break;
      isEscaped = byte === BACKSLASH && !isEscaped;
      if (this.inName && this.nameLength++ < MAX_NAME_BYTES) this.name[this.nameLength - 1] = byte;
    }
    this.isEscaped = isEscaped;
    if (at < bytes.length) this.inString = this.inName = false;
    return at;
  }

  private readStructure(bytes: Uint8Array, at: number): void {
    const byte = bytes[at];
    const isAmongMembers = this.depth === this.memberDepth;
    switch (byte) {
      case QUOTE:
        this.inString = true;
        this.inName = this.expectsName;
        if (this.inName) this.nameLength = 0;
        this.expectsName = this.atEnvelope = false;
        break;
      case COLON:
        if (isAmongMembers) this.startValue(at + 1);
        break;
      case COMMA:
        if (!isAmongMembers) break;
        this.endValue(bytes, at);
        this.expectsName = true;
        this.atEnvelope = false;
        break;
      case OPEN_OBJECT:
      case OPEN_LIST:
        if (this.depth === 0) this.memberDepth = this.documentDepth = byte === OPEN_LIST ? 2 : 1;
        this.depth++;
        if (this.atEnvelope && byte === OPEN_OBJECT) this.memberDepth = this.depth;
        this.expectsName = this.depth === this.memberDepth;
        this.atEnvelope = false;
        break;
      case CLOSE_OBJECT:
      case CLOSE_LIST:
        // A value in brackets is reported as it closes, in case nothing more arrives.
        if (this.depth === this.memberDepth + 1) this.endValue(bytes, at + 1);
        if (isAmongMembers) {
          this.endValue(bytes, at);
          this.memberDepth = this.documentDepth;
        }
        this.depth = Math.max(0, this.depth - 1);
        this.expectsName = this.atEnvelope = false;
        break;
    }
  }

  private startValue(at: number): void {
    if (this.nameLength > MAX_NAME_BYTES) return;
    let name = '';
    for (let index = 0; index < this.nameLength; index++) {
      name += String.fromCharCode(this.name[index] ?? 0);
    }
    if (name.includes('\\')) name = String(parseJson(`"${name}"`));

    const { names, envelopes = [] } = this.interest;
    if (names.includes(name)) this.wanted = { name, start: this.offset + at, pieces: [] };
    else this.atEnvelope = this.depth === this.documentDepth && envelopes.includes(name);
  }

  private keep(bytes: Uint8Array, to: number): void {
    const { wanted, offset } = this;
    if (!wanted) return;
    if (offset + to - wanted.start > MAX_VALUE_BYTES) wanted.pieces = [];
    // This copies, because the writer may use its buffer again.
    else wanted.pieces.push(new Uint8Array(bytes.subarray(Math.max(0, wanted.start - offset), to)));
  }

  private endValue(bytes: Uint8Array, to: number): void {
    if (!this.wanted) return;
    this.keep(bytes, to);
    const { name, start, pieces } = this.wanted;
    this.wanted = undefined;
    const value = parseJson(decoder.decode(concat(pieces)));
    this.interest.onMember({ name, value, start, end: this.offset + to });
  }
}

/** Returns where the next quote or the end is, or where the backslashes just before it start. */
function skipText(bytes: Uint8Array, from: number): number {
  const quote = bytes.indexOf(QUOTE, from);
  let at = quote < 0 ? bytes.length : quote;
  while (at > from && bytes[at - 1] === BACKSLASH) at--;
  return at;
}

/** Returns undefined for text that is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function concat(pieces: Uint8Array[]): Uint8Array {
  if (pieces.length === 1 && pieces[0]) return pieces[0];
  const whole = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}
