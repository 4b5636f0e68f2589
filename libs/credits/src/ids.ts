import { hash } from 'node:crypto';
import type { Time } from './calendar';

// An id is a prefix, the account's tag, a stamp of the time, and the version of the event that made
// it, all in base 36. The version finds that event with no index. The stamp keeps a version that is
// used again, after a restore from a backup, from repeating an id.
const TAG_LENGTH = 8;
const STAMP_LENGTH = 6;
const MADE_ID = /^(?:txn|hold|grant)_[0-9a-z]{14}([0-9a-z]{1,8})$/;

export type IdPrefix = 'txn' | 'hold' | 'grant';

export function idTagOf(account: string): string {
  return lastDigits(Number.parseInt(hash('sha256', account, 'hex').slice(0, 12), 16), TAG_LENGTH);
}

export function makeId(prefix: IdPrefix, tag: string, at: Time, version: number): string {
  return `${prefix}_${tag}${lastDigits(Date.parse(at), STAMP_LENGTH)}${version.toString(36)}`;
}

/** The version of the event that made an id, or 0 for text that is no such id. */
export function versionIn(id: string): number {
  return Number.parseInt(MADE_ID.exec(id)?.[1] ?? '0', 36);
}

function lastDigits(value: number, length: number): string {
  return value.toString(36).padStart(length, '0').slice(-length);
}
