import { quoted } from '../../terminal/printable';

const MAX_REMEMBERED = 50_000;

/** Ids are exact, so a slip such as `ACME` for `acme` opens an account. This notices the likely ones. */
export class SimilarAccounts {
  /** `null` once the likeness has been pointed out. */
  private readonly firstSpellings = new Map<string, string | null>();

  check(account: string, line: number): string | undefined {
    const likeness = account.toLowerCase().replace(/\.$/, '');
    const first = this.firstSpellings.get(likeness);
    if (first === undefined && this.firstSpellings.size < MAX_REMEMBERED) {
      this.firstSpellings.set(likeness, account);
    }
    if (!first || first === account) return undefined;
    this.firstSpellings.set(likeness, null);
    return `Line ${line}: ${quoted(account)} and ${quoted(first)} are two different accounts`;
  }
}
