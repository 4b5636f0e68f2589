import type { AccountColumn } from '@meterbook/contracts';
import type { Command } from 'commander';
import { addApiCommand, type ApiOptions } from '../../connection/api-command';
import { addFileOptions, mapOption } from '../import-command';
import { foldName } from '../rows/fields';
import type { AccountImportOptions } from './import-accounts';

// Loading the contracts' own list would slow the start of every command. The type keeps the two equal.
// prettier-ignore
const FIELDS: Record<AccountColumn, true> = {
  id: true, plan: true, name: true, timeZone: true, periodAnchor: true, used: true, topUp: true, bonus: true, debt: true,
};
const FIELD_NAMES = Object.keys(FIELDS);

/** Adds `import` and `export` to `meterbook accounts`. */
export function registerAccountFiles(accounts: Command): void {
  const importing = addApiCommand(
    accounts,
    'import',
    'Open the accounts in a file, with their balances',
    [
      'accounts import accounts.csv --dry-run',
      'accounts import customers.xlsx --map Credits=topUp',
    ],
  )
    .argument('<file>', 'CSV, xlsx, JSON or JSON Lines, or - for standard input')
    .addOption(
      mapOption(FIELD_NAMES.join(', '), (name) =>
        FIELD_NAMES.find((field) => foldName(field) === foldName(name)),
      ),
    );
  addFileOptions(importing)
    .option('--dry-run', 'check every row, and open nothing')
    .action(async (file: string, options: ApiOptions & AccountImportOptions) => {
      await (await import('./run-accounts')).runAccountImport(file, options, importing);
    });

  addApiCommand(accounts, 'export', 'Write the open accounts as CSV that import reads', [
    'accounts export > accounts.csv',
    'accounts export --bom > for-excel.csv',
  ])
    .option('--bom', 'start with the mark by which Excel knows UTF-8')
    .action(async (options: ApiOptions & { bom?: boolean }) => {
      await (await import('./run-accounts')).runAccountExport(options);
    });
}
