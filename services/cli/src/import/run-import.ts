import type { Command } from 'commander';
import iconv from 'iconv-lite';
import type { Meterbook } from 'meterbook/sdk';
import type { ApiOptions } from '../connection/api-command';
import { connect } from '../connection/connect';
import { counted, printJson, printLines, quoted, warn } from '../terminal/output';
import { ProgressBar } from '../terminal/progress-bar';
import { fields } from '../terminal/table';
import {
  type FileImportOptions,
  type ImportOptions,
  type ImportResult,
  LogImport,
} from './import-log';
import type { Observer, Stage } from './table/table-reader';

// Long enough to ride out a restart, since an import may have hours of work behind it.
const TIMEOUTS = { timeoutMs: 60_000, retryForMs: 120_000 };

export async function runLogImport(
  file: string,
  options: ApiOptions & ImportOptions,
  command: Command,
): Promise<void> {
  const { dryRun, history } = options;
  const [doing, toDo, done] = history
    ? ['Recording', 'To record', 'Recorded']
    : ['Charging', 'To charge', 'Charged'];
  const { totals, remarks } = await withProgress(
    options,
    command,
    dryRun ? 'Pricing' : doing,
    (meterbook, observer) => new LogImport(meterbook, options, observer).run(file),
  );
  const { charged, duplicates, conflicts, rejected, accountsOpened, credits } = totals;
  report(
    options,
    { totals, remarks },
    {
      [dryRun ? toDo : done]: charged,
      Duplicates: duplicates,
      ...(conflicts > 0 && { Conflicts: conflicts }),
      Rejected: rejected,
      Credits: credits,
      ...(accountsOpened > 0 && {
        [dryRun ? 'To open' : 'Opened']: counted(accountsOpened, 'account'),
      }),
    },
  );
  if (rejected + conflicts > 0) process.exitCode = 1;
}

/** Connects, and runs an import with a progress bar for each of its stages. */
export async function withProgress<Result>(
  options: ApiOptions & FileImportOptions,
  command: Command,
  importing: string,
  run: (meterbook: Meterbook, observer: Observer) => Promise<Result>,
): Promise<Result> {
  const { encoding = 'utf-8' } = options;
  const name = quoted(encoding);
  if (!iconv.encodingExists(encoding)) {
    command.error(`error: --encoding ${name} is unknown. Try windows-1252 or shift_jis.`);
  }
  // A wrong address or key should fail now, and not after two minutes of retries.
  await (await connect(options)).catalog.get();

  const labels = { unpacking: 'Unpacking', reading: 'Reading', checking: 'Checking', importing };
  // A stage's bar is made when the stage starts, because it estimates the time left from then.
  const bars: Partial<Record<Stage, ProgressBar>> = {};
  const clearBars = (): void => Object.values(bars).forEach((bar) => bar.clear());
  return run(await connect(options, TIMEOUTS), {
    progress: (stage, done, total) => {
      (bars[stage] ??= new ProgressBar(labels[stage])).update(done, total);
    },
    note: (text) => {
      clearBars();
      warn(text);
    },
  }).finally(clearBars);
}

export function report(
  { json, dryRun }: ApiOptions & FileImportOptions,
  { totals, remarks }: ImportResult<object>,
  figures: Record<string, string | number>,
): void {
  if (json) return printJson(totals);
  const shown = Object.entries(figures).map(
    ([name, figure]) => [name, figure.toLocaleString('en-US')] as const,
  );
  const after = [...remarks, ...(dryRun ? ['This was a dry run: nothing has changed.'] : [])];
  printLines([...fields(Object.fromEntries(shown)), ...(after.length > 0 ? ['', ...after] : [])]);
}
