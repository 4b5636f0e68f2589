import { createHash } from 'node:crypto';
import { quoted } from '../../terminal/output';
import { foldName } from './fields';
import type { Row } from './row-reader';

export const DIGEST_BYTES = 16;

/**
 * Returns a row's identity: a hash of its account and id, or of all its values if it has no id.
 *
 * Ids derived from this are stored in the ledger. If it changed, importing an old file again would
 * charge it twice, so it must never change.
 */
export function digestOf(row: Row): Buffer {
  const values =
    row.id === undefined
      ? [
          row.account,
          row.member ?? null,
          row.operation,
          row.time,
          row.quantity ?? 1,
          // A spreadsheet may save an empty cell as 0, or 0 as empty, so zeros are left out.
          sortedPairs(row.usage).filter(([, measure]) => measure !== '0'),
          sortedPairs(row.dimensions),
        ]
      : [row.account, row.id];
  return createHash('sha256').update(JSON.stringify(values)).digest().subarray(0, DIGEST_BYTES);
}

/** The id of a row that has none. `count` is 1 for the first of equal rows, 2 for the second. */
export function derivedId(digest: Buffer, count: number): string {
  return `row_${digest.toString('hex')}_${count}`;
}

function sortedPairs(values: Record<string, string> = {}): [string, string][] {
  return Object.entries(values)
    .map(([name, value]): [string, string] => [foldName(name), value])
    .sort(([first], [second]) => (first < second ? -1 : 1));
}

const MAX_REMEMBERED = 50_000;

/** Warns of ids such as `ACME` and `acme`: ids are case-sensitive, so a typo opens a new account. */
export class SimilarAccounts {
  /** An entry becomes `null` once its warning has been given. */
  private readonly firstSpellings = new Map<string, string | null>();

  check(account: string, line: number): string | undefined {
    const folded = account.toLowerCase().replace(/\.$/, '');
    const first = this.firstSpellings.get(folded);
    if (first === undefined && this.firstSpellings.size < MAX_REMEMBERED) {
      this.firstSpellings.set(folded, account);
    }
    if (!first || first === account) return undefined;
    this.firstSpellings.set(folded, null);
    return `Line ${line}: ${quoted(account)} and ${quoted(first)} are two different accounts`;
  }
}
