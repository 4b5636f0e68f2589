import type { Command } from 'commander';
import type { AuditEntry } from 'meterbook/sdk';
import {
  addApiCommand,
  type Layout,
  nextPageHint,
  parseWholeNumber,
  runOnApi,
} from '../connection/api-command';

interface Options {
  account?: string;
  actor?: string;
  limit: number;
  cursor?: string;
}

export function registerAuditTrail(program: Command): void {
  addApiCommand(program, 'audit', 'List who changed what, newest first', [
    'audit --account acme',
    'audit --actor key_8c1f --limit 200',
  ])
    .option('--account <id>', "only this account's changes")
    .option('--actor <id>', 'only the changes that this key made')
    .option('--limit <count>', 'how many to show, up to 1,000', parseWholeNumber, 50)
    .option('--cursor <cursor>', 'continue an earlier list')
    .action(({ account, actor, limit, cursor }: Options, command: Command) =>
      runOnApi(command, async ({ audit }) => {
        const page = await audit.list({ account, actor, limit, cursor });
        return {
          json: page,
          lines: (layout) => [...auditTable(page.data, layout), ...nextPageHint(page)],
        };
      }),
    );
}

function auditTable(entries: AuditEntry[], { table }: Layout): string[] {
  return table(entries, [
    { title: 'Time', cell: (entry) => entry.at },
    { title: 'Actor', cell: (entry) => entry.actor },
    { title: 'Account', cell: (entry) => entry.account },
    { title: 'Change', cell: (entry) => entry.type },
    { title: 'Details', cell: (entry) => describe(entry) || null },
  ]);
}

function describe({ account, version, details }: AuditEntry): string {
  const pairs = Object.entries(account === null ? { version, ...details } : details);
  return pairs.map(([name, value]) => `${name}: ${value ?? 'none'}`).join(', ');
}
