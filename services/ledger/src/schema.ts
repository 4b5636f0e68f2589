import type { Schema } from '@meterbook/runtime';
import type { ColumnType, Generated } from 'kysely';
import { ledgerTables } from './migrations/001-ledger';
import { checkpoints } from './migrations/002-checkpoints';

export const ledgerSchema: Schema = {
  name: 'ledger',
  migrations: { '001-ledger': ledgerTables, '002-checkpoints': checkpoints },
};

type Timestamp = ColumnType<Date, string, string>;

export interface LedgerTables {
  /**
   * Each account's snapshot, written asynchronously. If a row is lost, no credits are, but the
   * account is not renewed while it is idle until `meterbook rebuild` restores the row.
   */
  'ledger.balances': {
    account: string;
    version: number;
    /** The hash of the event at that version. */
    hash: string;
    format: number;
    balance: string;
    updated_at: Timestamp;
    due_at: Timestamp;
    state: string;
  };
  /** Past snapshots, for past balances. If a row is lost, the next read that needs it writes it again. */
  'ledger.checkpoints': Omit<LedgerTables['ledger.balances'], 'balance' | 'due_at'> & {
    block: number;
  };
  'ledger.cursors': { reader: 'relay' | 'balances'; cursor: string };
  'ledger.dead_letters': {
    id: string;
    position: Generated<string>;
    code: string;
    message: string;
    /** JSON text. A `json` column cannot hold NUL, which may be why the event was rejected. */
    payload: string;
    received_at: Timestamp;
  };
}
