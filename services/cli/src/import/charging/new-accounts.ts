import { foldAccountId, isId, MAX_EVENTS_PER_BATCH } from '@meterbook/contracts';
import { quoted } from '../../terminal/output';
import type { Unit } from '../files/records';
import { digestOf, type DiskMap } from '../files/scratch';
import type { Lookups } from './lookups';

const [SEEN, UNKNOWN, OPENED] = [1, 2, 3];

/** Finds the accounts that an import would open, and stops at one that looks like a typo. */
export class NewAccounts {
  /** How many unknown accounts have been given a row. */
  opened = 0;
  private unknown = 0;
  /** The accounts to look up, with their first lines. */
  private readonly pending = new Map<string, number>();

  constructor(
    private readonly lookups: Lookups,
    /** Needs room for two keys for each account. */
    private readonly accounts: DiskMap,
    private readonly unit: Unit,
    private readonly allowsSimilar: boolean,
  ) {}

  async observe(account: string, line: number): Promise<void> {
    if (!this.lookups.isAvailable || this.pending.has(account) || !isId(account)) return;
    if (this.accounts.update(digestOf(account), (state) => (state ? undefined : [SEEN]))) return;
    this.pending.set(account, line);
    if (this.pending.size === MAX_EVENTS_PER_BATCH) await this.finish();
  }

  /** Looks up the accounts that are still waiting. */
  async finish(): Promise<void> {
    if (this.pending.size === 0) return;
    const { results } = await this.lookups.accounts([...this.pending.keys()]);
    for (const { id, similar } of results.filter(({ terms }) => !terms)) {
      this.unknown++;
      this.accounts.update(digestOf(id), () => [UNKNOWN]);
      if (!this.allowsSimilar) this.refuseSimilar(id, similar);
    }
    this.pending.clear();
  }

  /** Notes that a row was charged to an account, which opens it if it was unknown. */
  use(account: string): void {
    if (this.opened === this.unknown) return;
    const [state] =
      this.accounts.update(digestOf(account), ([was] = []) =>
        was === UNKNOWN ? [OPENED] : undefined,
      ) ?? [];
    if (state === UNKNOWN) this.opened++;
  }

  private refuseSimilar(id: string, [existing]: string[]): void {
    const { unit } = this;
    const line = this.pending.get(id) ?? 0;
    const [earlier] =
      this.accounts.update(digestOf([foldAccountId(id)]), (first) =>
        first ? undefined : [line],
      ) ?? [];
    if (existing === undefined && earlier === undefined) return;
    const other =
      existing === undefined ? `the account on ${unit} ${String(earlier)}` : quoted(existing);
    throw new Error(
      `${quoted(id)} (${unit} ${line}) would be opened as a new account beside ${other}, which differs only ` +
        'by letter case or a final point. Correct the file, or add --allow-similar-accounts',
    );
  }
}
