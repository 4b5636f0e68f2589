import { hash } from 'node:crypto';
import { type Command, type CommandType, isUsage } from './commands';
import type { Draft } from './draft';
import type { AccountEvent, ChargeEvent, EventOf } from './events';
import { byKey, isOfType, type Past } from './records';
import { refuse, type Refused } from './refusal';
import { type Spent, transactionOf } from './views/transaction';

export interface Request<Type extends CommandType = CommandType> {
  command: Command<Type>;
  /** From `serviceKey` or `usageKey`, or `IMPORT_KEY`. */
  key?: string;
  /** The id of the caller's key. It is outside the command, so a retry with another key replays. */
  actor?: string;
  /** Returns the result, and records only what fell due. */
  isDryRun?: boolean;
}

const FINGERPRINT_LENGTH = 22;
const USAGE_KEY_START = /^usage:(\d+):/;
const QUOTE_OR_BACKSLASH = /["\\]/;
const UNUSUAL_IN_A_KEY = /["\\\0]/;
// With quotes added, it is still short enough for the store to find by its start.
const MAX_PLAIN_KEY_LENGTH = 500;

/** An account is imported once, so every import has the same key. */
export const IMPORT_KEY = 'import';

export function serviceKey(idempotencyKey: string): string {
  return `service:${idempotencyKey}`;
}

/** The source's length keeps `a:b` + `c` apart from `a` + `b:c`. */
export function usageKey(source: string, id: string): string {
  return `usage:${source.length}:${source}:${id}`;
}

/** The usage event that a key from `usageKey` names. */
export function usageEventOf(key: string): { source: string; id: string } | undefined {
  const parts = splitUsageKey(key);
  return parts && { source: unquoted(parts.source), id: unquoted(parts.id) };
}

/** What an HTTP quoted string stands for. Any other text stands for itself. */
export function unquoted(text: string): string {
  const isQuoted = text.length > 2 && text.startsWith('"') && text.endsWith('"');
  return isQuoted ? text.slice(1, -1).replace(/\\(.)/gs, '$1') : text;
}

/**
 * The keys under which a request may already be stored. A CloudEvents header may be in quotes, and
 * a usage key keeps them, because a version 1 ledger finds a repeat only under the same spelling.
 */
export function spellingsOfKey(key: string | undefined): string[] {
  if (key === undefined) return [];
  const parts = splitUsageKey(key);
  if (!parts) return [key];
  const ids = spellingsOf(parts.id);
  return spellingsOf(parts.source).flatMap((source) => ids.map((id) => usageKey(source, id)));
}

/** Whether a key is short and has no quotes. Its other spellings then start with `quotedStartsOf`. */
export function isPlainKey(key: string): boolean {
  return key.length <= MAX_PLAIN_KEY_LENGTH && !UNUSUAL_IN_A_KEY.test(key);
}

export function usageSourceOf(key: string): string | undefined {
  return splitUsageKey(key)?.source;
}

/** How a usage key starts if its id, or this plain source, is in quotes. */
export function quotedStartsOf(source: string): string[] {
  return [usageKey(source, '"'), usageKey(`"${source}"`, '')];
}

function spellingsOf(given: string): string[] {
  if (!QUOTE_OR_BACKSLASH.test(given)) return [given, `"${given}"`];
  const value = unquoted(given);
  // A quote inside the quotes has no backslash if it was sent percent-encoded.
  const quoted = [/["\\]/g, /\\/g].map((special) => `"${value.replace(special, '\\$&')}"`);
  return [...new Set([given, value, ...quoted])];
}

function splitUsageKey(key: string): { source: string; id: string } | undefined {
  const [start, length] = USAGE_KEY_START.exec(key) ?? [];
  if (start === undefined) return undefined;
  const end = start.length + Number(length);
  return { source: key.slice(start.length, end), id: key.slice(end + 1) };
}

/** The result of the first request with this key, if there was one. */
export function replayOf(
  past: Past,
  { key, command }: Request,
): { answer: object; isReplay: true } | Refused | undefined {
  if (key === undefined) return undefined;
  const spellings = past.assumesNewKeys ? [key] : spellingsOfKey(key);
  const event = spellings.map((spelling) => past.find(byKey(spelling))).find(Boolean);
  if (!event?.receipt) return undefined;
  if (isUsage(command)) return { answer: { status: 'duplicate' }, isReplay: true };

  const { fingerprint, answer = {} } = event.receipt;
  if (fingerprint !== fingerprintOf(command)) {
    return refuse('IDEMPOTENCY_KEY_REUSED', 'This idempotency key was used for another request');
  }
  return isSpending(event)
    ? { answer: { transaction: transactionOf(event), ...answer }, isReplay: true }
    : { answer, isReplay: true };
}

/** Writes the key into one of the command's own events, so that both are stored or neither is. */
export function keepReceipt(
  draft: Draft,
  events: readonly AccountEvent[],
  { key, command }: Request,
  answer: object,
): void {
  if (key === undefined) return;

  const spending = events.find(isSpending);
  const event = spending ?? events.at(-1) ?? draft.record('RequestAnswered', {});
  if (isUsage(command)) {
    event.receipt = { key };
    return;
  }
  const kept = spending ? { available: (answer as Spent).available } : answer;
  event.receipt = { key, fingerprint: fingerprintOf(command), answer: kept };
}

/** Whether the event is the transaction that its command returns. */
function isSpending(event: AccountEvent): event is ChargeEvent | EventOf<'ChargeRefunded'> {
  return isOfType(event, 'CreditsCharged', 'HoldCaptured', 'ChargeRefunded');
}

function fingerprintOf(command: Command): string {
  return hash('sha256', canonical(command), 'base64url').slice(0, FINGERPRINT_LENGTH);
}

/** JSON with its names in order, so that requests are compared by value and not by bytes. */
function canonical(value: unknown): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(canonical).join(',')}]`;

  const fields = value as Record<string, unknown>;
  const names = Object.keys(fields).filter((name) => fields[name] !== undefined);
  const pairs = names.sort().map((name) => `${JSON.stringify(name)}:${canonical(fields[name])}`);
  return `{${pairs.join(',')}}`;
}
