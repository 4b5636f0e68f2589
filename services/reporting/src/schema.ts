import type { Schema } from '@meterbook/runtime';
import { creditReports } from './migrations/001-credit-reports';
import { requests } from './migrations/002-requests';
import { closings } from './migrations/003-closings';
import { auditTrail } from './migrations/004-audit-trail';
import { slices } from './migrations/005-slices';
import type { AccountRow, ClosingRow, Stored, TransactionRow } from './projection/rows';

export const reportingSchema: Schema = {
  name: 'reporting',
  migrations: {
    '001-credit-reports': creditReports('reporting'),
    '002-requests': requests,
    '003-closings': closings('reporting'),
    '004-audit-trail': auditTrail,
    '005-slices': slices,
  },
};

/** The tables that are made from credit events alone, as a rebuild creates them in its own schema. */
export function projectedTables(schema: string): string {
  return creditReports(schema) + closings(schema);
}

export interface ReportTables {
  'reporting.closings': Stored<ClosingRow>;
  'reporting.accounts': Stored<AccountRow>;
  'reporting.transactions': Stored<TransactionRow>;
}
