import { concat, JsonScanner, type Member, parseJson } from './json-scanner';
import { isObject, readUsage } from './read-usage';
import { UnreadableUsage } from './tokens';

const LF = 0x0a;
const CR = 0x0d;
const DATA = new TextEncoder().encode('data:');
const BLANKS_AND_BOM = [0x09, LF, CR, 0x20, 0xef, 0xbb, 0xbf];
const JSON_OPENERS = [0x5b, 0x7b];

const CACHE_WRITES = 'cache_creation_input_tokens';
const MAX_USAGE_FIELDS = 256;
const MAX_USAGE_CHUNK_BYTES = 64 * 1024;

const decoder = new TextDecoder();

/**
 * Finds the usage in a model's response as its decompressed bytes pass, in constant memory. It tells
 * JSON, a streamed JSON list and an event stream apart by itself, and likewise the providers.
 */
export class UsageScanner {
  /** The model that the response names, which may be a dated version of the one requested. */
  model: string | undefined;
  private readonly seen = new Map<string, unknown>();
  private isMalformed = false;
  private framing?: 'json' | 'events';
  private readonly lines = new Lines();
  /** How much of `data:` the current line has matched, or -1 if it is another kind of line. */
  private matched = 0;
  private readonly json = new JsonScanner({
    names: ['usage', 'usageMetadata', 'model', 'modelVersion'],
    // Anthropic's `message_start`, and the events of OpenAI's responses.
    envelopes: ['message', 'response'],
    onMember: (member) => this.take(member),
  });

  /** The bytes may be cut anywhere. It never throws. */
  write(bytes: Uint8Array): void {
    let rest = bytes;
    if (!this.framing) {
      const start = bytes.findIndex((byte) => !BLANKS_AND_BOM.includes(byte));
      if (start < 0) return;
      rest = bytes.subarray(start);
      this.framing = JSON_OPENERS.includes(rest[0] ?? 0) ? 'json' : 'events';
    }
    if (this.framing === 'json') return this.json.write(rest);
    this.lines.split(rest, (from, to, ending) => {
      this.readLine(rest, from, to);
      if (ending !== 'none') this.matched = 0;
      if (ending === 'event') this.json.reset();
    });
  }

  /** The provider's own usage object as far as it has come, or undefined if none has. */
  get reported(): Record<string, unknown> | undefined {
    return this.seen.size > 0 ? Object.fromEntries(this.seen) : undefined;
  }

  /**
   * Returns the usage seen so far, with the cache separate.
   *
   * @throws UnreadableUsage if there was none, or it cannot be read.
   */
  usage(): Record<string, number> {
    if (this.isMalformed) throw new UnreadableUsage("The response's usage is not a JSON object.");
    return readUsage(this.reported, { separateCache: true });
  }

  private readLine(bytes: Uint8Array, from: number, to: number): void {
    let at = from;
    for (; at < to && this.matched >= 0 && this.matched < DATA.length; at++) {
      this.matched = bytes[at] === DATA[this.matched] ? this.matched + 1 : -1;
    }
    if (this.matched === DATA.length && at < to) this.json.write(bytes.subarray(at, to));
  }

  private take({ name, value }: Member): void {
    if (name.startsWith('model')) {
      if (typeof value === 'string' && value !== '') this.model = value;
      return;
    }
    if (value === null) return;
    this.isMalformed = !isObject(value);
    if (isObject(value)) this.update(value);
  }

  /** Counts in a stream are cumulative. An event omits those that it does not update, or has null. */
  private update(usage: Record<string, unknown>): void {
    // Anthropic splits cache writes by duration only at the start. A compaction can outdate that.
    const written = usage[CACHE_WRITES];
    if (typeof written === 'number' && written < Number(this.seen.get(CACHE_WRITES))) {
      this.seen.delete('cache_creation');
    }
    // Some relays fill the input with 0 in an event that only updates the output.
    const hasInput = Object.entries(usage).some(
      ([field, count]) => /input|prompt/i.test(field) && typeof count === 'number' && count > 0,
    );
    for (const [field, count] of Object.entries(usage)) {
      if (count === null || (count === 0 && !hasInput && this.seen.has(field))) continue;
      if (this.seen.has(field) || this.seen.size < MAX_USAGE_FIELDS) this.seen.set(field, count);
    }
  }
}

/**
 * Takes the chunk that has only usage out of an OpenAI event stream, for a caller who did not ask
 * for it: code that reads `choices[0]` would fail on it. Every other byte passes unchanged.
 */
export class UsageChunkFilter {
  private readonly lines = new Lines();
  private held: Uint8Array[] = [];
  private eventBytes = 0;
  private wasDropped = false;

  /** Returns the bytes to pass on, which may be none. An event is held until it is complete. */
  write(bytes: Uint8Array): Uint8Array {
    const passed: Uint8Array[] = [];
    // If a CRLF was cut in two, its LF goes the same way as the event that the CR ended.
    const isTail = this.eventBytes === 0 && this.lines.isAfterCr && bytes[0] === LF;
    if (isTail && !this.wasDropped) passed.push(bytes.subarray(0, 1));
    let start = isTail ? 1 : 0;

    this.lines.split(bytes, (_from, to, ending) => {
      if (ending !== 'event') return;
      const end = bytes[to] === CR && bytes[to + 1] === LF ? to + 2 : to + 1;
      const event = concat([...this.held, bytes.subarray(start, end)]);
      this.wasDropped =
        this.eventBytes + end - start <= MAX_USAGE_CHUNK_BYTES && isUsageChunk(event);
      if (!this.wasDropped) passed.push(event);
      this.held = [];
      this.eventBytes = 0;
      start = end;
    });

    if (start < bytes.length) this.held.push(new Uint8Array(bytes.subarray(start)));
    this.eventBytes += bytes.length - start;
    if (this.eventBytes > MAX_USAGE_CHUNK_BYTES) passed.push(this.end());
    return concat(passed);
  }

  /** Returns what is held of an unfinished event. */
  end(): Uint8Array {
    return concat(this.held.splice(0));
  }
}

/** OpenAI's has no choices. LiteLLM's has one that is empty. DeepSeek's also ends the reply. */
function isUsageChunk(event: Uint8Array): boolean {
  const text = decoder.decode(event);
  if (!/"usage"\s*:\s*\{/.test(text)) return false;
  const data = text.split(/[\r\n]+/).filter((line) => line.startsWith('data:'));
  const chunk = parseJson(data.map((line) => line.slice(DATA.length)).join('\n'));
  if (!isObject(chunk) || !isObject(chunk.usage) || chunk.error) return false;
  const choices = chunk.choices ?? [];
  return Array.isArray(choices) && choices.every(isEmptyChoice);
}

function isEmptyChoice(choice: unknown): boolean {
  if (!isObject(choice)) return false;
  const { index, delta, ...rest } = choice;
  return !Object.values({ ...rest, ...(isObject(delta) && delta) }).some(Boolean);
}

/** What follows a piece of a line: more of it, the next line, or (after a blank line) the next event. */
type Ending = 'none' | 'line' | 'event';

/** Splits an event stream into lines, which may end in LF, CR or both. */
class Lines {
  isAfterCr = false;
  private isBlank = true;

  split(bytes: Uint8Array, onPiece: (from: number, to: number, ending: Ending) => void): void {
    let from = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte !== LF && byte !== CR) continue;
      const followsCr = at === 0 ? this.isAfterCr : bytes[at - 1] === CR;
      if (byte === CR || !followsCr) {
        onPiece(from, at, this.isBlank && from === at ? 'event' : 'line');
        this.isBlank = true;
      }
      from = at + 1;
    }
    if (from < bytes.length) {
      onPiece(from, bytes.length, 'none');
      this.isBlank = false;
    }
    if (bytes.length > 0) this.isAfterCr = bytes[bytes.length - 1] === CR;
  }
}
