import { ledger, LedgerAudit } from '@meterbook/ledger';
import { reporting } from '@meterbook/reporting';
import { type Database, Logger, Settings } from '@meterbook/runtime';
import { requireMigrated, withConnections, withDatabaseOf } from '../instance/connections';
import type { FolderFlags } from '../instance/flags';
import { withServers } from '../instance/servers';
import { printJson, printLines } from '../terminal/output';
import { rebuild, verify } from './audit';
import type { AuditResult } from './result';

type Audit = (ledger: LedgerAudit, reports: Database) => Promise<AuditResult>;

export async function runVerify({ data, json }: FolderFlags): Promise<void> {
  const result = await runAudit(data, verify);
  const summary = `Verified ${result.scope}: nothing differs.`;
  show(result, json, result.differences === 0 ? [summary] : result.describeFindings());
}

export async function runRebuild({ data, json }: FolderFlags): Promise<void> {
  const result = await runAudit(data, rebuild);
  const lines =
    result.differences === 0
      ? [`Rebuilt balances and credit reports from ${result.scope}.`]
      : [...result.describeFindings(), 'The reports were left as they are.'];
  show(result, json, lines);
}

function show(result: AuditResult, json: boolean | undefined, lines: string[]): void {
  if (json) printJson(result);
  else printLines(lines);
  if (result.differences > 0) process.exitCode = 1;
}

function runAudit(dataFolder: string, audit: Audit): Promise<AuditResult> {
  const given = Settings.from(process.env);
  const logger = Logger.create(given.values.LOG_LEVEL ?? 'warn');
  return withServers(dataFolder, given, (settings) =>
    withConnections({ settings, logger }, (context) =>
      withDatabaseOf('reporting', context, async (reports) => {
        await requireMigrated(context, ledger.schemas);
        await requireMigrated({ database: reports, settings }, reporting.schemas);
        const opened = await LedgerAudit.open(context);
        return audit(opened, reports).finally(() => opened.close());
      }),
    ),
  );
}
