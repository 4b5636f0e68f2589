import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { unmarkText } from '@meterbook/contracts';
import type { Command } from 'commander';
import { parse } from 'csv-parse';
import type { ApiOptions } from '../../connection/api-command';
import { connect } from '../../connection/connect';
import { printCsv, withRowCount } from '../../reports/print-csv';
import { printLines, warn } from '../../terminal/output';
import { report, withProgress } from '../run-import';
import { AccountImport, type AccountImportOptions } from './import-accounts';

const STALE = 'The reports are behind, so the newest accounts may be missing.';

export async function runAccountImport(
  file: string,
  options: ApiOptions & AccountImportOptions,
  command: Command,
): Promise<void> {
  const { dryRun } = options;
  const totals = await withProgress(
    options,
    command,
    dryRun ? 'Trying' : 'Opening',
    (meterbook, observer) => new AccountImport(meterbook, options, observer).run(file),
  );
  report(
    options,
    { totals, remarks: [] },
    {
      [dryRun ? 'To open' : 'Opened']: totals.opened,
      Duplicates: totals.duplicates,
      Rejected: totals.rejected,
      Credits: totals.credits,
    },
  );
  if (totals.rejected > 0) process.exitCode = 1;
}

export async function runAccountExport(options: ApiOptions & { bom?: boolean }): Promise<void> {
  const { bom, json } = options;
  if (!json)
    return printCsv(options, ({ accounts }, progress) => accounts.export({ bom }, progress), STALE);

  const { accounts } = await connect(options);
  await withRowCount(async (progress) => {
    const download = await accounts.export({}, progress);
    await pipeline(Readable.from(download), parse({ columns: true }), printList);
    if (download.stale) warn(`warning: ${STALE}`);
  });
}

/** Prints a JSON list as its rows arrive. JSON needs no apostrophes. */
async function printList(rows: AsyncIterable<Record<string, string>>): Promise<void> {
  let line = '[';
  for await (const row of rows) {
    printLines([line === '[' ? line : `${line},`]);
    line = `  ${JSON.stringify(row, (_, cell: unknown) => (typeof cell === 'string' ? unmarkText(cell) || null : cell))}`;
  }
  printLines([line, ']']);
}
