import { hash } from 'node:crypto';
import type { Command, CommandType } from './commands';
import type { Draft } from './draft';
import type { AccountEvent, ChargeEvent, EventOf } from './events';
import { byKey, isOfType, type Past } from './records';
import { refuse, type Refused } from './refusal';
import { type Spent, transactionOf } from './views/transaction';

export interface Request<Type extends CommandType = CommandType> {
  command: Command<Type>;
  /** From `serviceKey` or `usageKey`. */
  key?: string;
}

const FINGERPRINT_LENGTH = 22;

export function serviceKey(idempotencyKey: string): string {
  return `service:${idempotencyKey}`;
}

/** The source's length keeps `a:b` + `c` apart from `a` + `b:c`. */
export function usageKey(source: string, id: string): string {
  return `usage:${source.length}:${source}:${id}`;
}

/** The result of the first request with this key, if there was one. */
export function replayOf(
  past: Past,
  { key, command }: Request,
): { answer: object; isReplay: true } | Refused | undefined {
  const event = key === undefined ? undefined : past.find(byKey(key));
  if (!event?.receipt) return undefined;
  if (command.type === 'recordUsage') return { answer: { status: 'duplicate' }, isReplay: true };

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
  if (command.type === 'recordUsage') {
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
