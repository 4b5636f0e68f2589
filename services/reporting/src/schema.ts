import type { Schema } from '@meterbook/runtime';
import { creditReports } from './migrations/001-credit-reports';
import { requests } from './migrations/002-requests';
import type { AccountRow, Stored, TransactionRow } from './projection/rows';

export const reportingSchema: Schema = {
  name: 'reporting',
  migrations: { '001-credit-reports': creditReports('reporting'), '002-requests': requests },
};

export interface ReportTables {
  'reporting.accounts': Stored<AccountRow>;
  'reporting.transactions': Stored<TransactionRow>;
}
