import type { Finding } from '@meterbook/contracts';
import { SNAPSHOT_FORMAT } from '@meterbook/credits';
import type { Database } from '@meterbook/runtime';
import type { StreamState } from '../accounts/stream';
import { blockOf } from '../queries/checkpoints';
import type { LedgerTables } from '../schema';
import { isSnapshotOf } from './stream-check';

/** Compares checkpoints with a replay. A missing one is no fault, nor is one that reads ignore. */
export class CheckpointCheck {
  readonly findings: Finding[] = [];
  private passed: StreamState[] = [];

  private constructor(
    private readonly database: Database<LedgerTables>,
    /** Those of the events that have a checkpoint. */
    private readonly hashes: Set<string>,
  ) {}

  static async of(database: Database<LedgerTables>, accounts: string[]): Promise<CheckpointCheck> {
    const rows = await database
      .selectFrom('ledger.checkpoints')
      .select('hash')
      .where('account', 'in', accounts)
      .execute();
    return new CheckpointCheck(database, new Set(rows.map(({ hash }) => hash)));
  }

  /** Takes each state of the replay. */
  note(state: StreamState): void {
    if (this.hashes.size > 0 && this.hashes.has(state.hash)) this.passed.push(state);
  }

  /** Checks the checkpoints that the replay has passed since the last call. */
  async compare(): Promise<void> {
    for (const state of this.passed.splice(0)) {
      const { id: account, version } = state.account;
      const row = await this.database
        .selectFrom('ledger.checkpoints')
        .select('state')
        .where((row) =>
          row.and({ account, block: blockOf(state), hash: state.hash, format: SNAPSHOT_FORMAT }),
        )
        .executeTakeFirst();
      if (row && !isSnapshotOf(state.account, row.state)) {
        const message = `A checkpoint differs from a replay to event ${version}`;
        this.findings.push({ account, part: 'balances', message });
      }
    }
  }
}
