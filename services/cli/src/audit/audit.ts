import type { LedgerAudit } from '@meterbook/ledger';
import { rebuildReports, ReportAudit } from '@meterbook/reporting';
import type { Database } from '@meterbook/runtime';
import { ProgressBar } from '../terminal/progress-bar';
import { AuditResult } from './result';

/** Replays each account once in the ledger, and checks reporting's rows against the same events. */
export async function verify(ledger: LedgerAudit, database: Database): Promise<AuditResult> {
  const reports = await ReportAudit.begin(database, ledger.log);
  const total = await ledger.countEvents();
  const result = new AuditResult();
  const bar = new ProgressBar('Verifying');
  try {
    for await (const accounts of accountBatches(ledger, reports)) {
      const findings = await reports.checkAccounts(accounts, (see) =>
        ledger.checkAccounts(accounts, (runs) => {
          for (const run of runs) result.events += run.length;
          bar.update(result.events, total);
          return see(runs);
        }),
      );
      result.accounts += accounts.length;
      result.add(findings);
    }
    result.add(await ledger.checkOverall());
    result.add(await reports.checkOverall());
    return result;
  } finally {
    bar.clear();
  }
}

const ACCOUNTS_PER_BATCH = 200;

interface AccountSource {
  /** Returns at least the first `limit` accounts that sort after `after`, in any order. */
  accountsAfter(after: string, limit: number): Promise<string[]>;
}

/** Yields the accounts of every source, so that an account that lost all its events is checked too. */
async function* accountBatches(...sources: AccountSource[]): AsyncGenerator<string[]> {
  for (let after = ''; ;) {
    const lists = await Promise.all(
      sources.map((source) => source.accountsAfter(after, ACCOUNTS_PER_BATCH)),
    );
    const batch = [...new Set(lists.flat())].sort(byBytes).slice(0, ACCOUNTS_PER_BATCH);
    const last = batch.at(-1);
    if (last === undefined) return;
    yield batch;
    if (batch.length < ACCOUNTS_PER_BATCH) return;
    after = last;
  }
}

function byBytes(first: string, second: string): number {
  return Buffer.compare(Buffer.from(first), Buffer.from(second));
}

/** If any event is damaged the reports are not rebuilt, because they may be the only true record. */
export async function rebuild(ledger: LedgerAudit, database: Database): Promise<AuditResult> {
  const total = await ledger.countEvents();
  const result = new AuditResult();
  const balancesBar = new ProgressBar('Rebuilding balances');
  try {
    for await (const accounts of accountBatches(ledger)) {
      const damage = await ledger.rebuildBalances(accounts, (events) => {
        result.events += events;
        balancesBar.update(result.events, total);
      });
      result.accounts += accounts.length;
      result.add(damage);
    }
    result.add(await ledger.checkOverall());
  } finally {
    balancesBar.clear();
  }
  if (result.differences > 0) return result;

  const reportsBar = new ProgressBar('Rebuilding reports');
  await rebuildReports(database, ledger.log, (events) => reportsBar.update(events, total)).finally(
    () => reportsBar.clear(),
  );
  return result;
}
