import type { Command } from 'commander';
import { dataOption, type FolderFlags } from '../instance/flags';

const SERVERS_HELP = `
It uses METERBOOK_DATABASE_URL and METERBOOK_NATS_URL, else the data folder's servers.
If reporting has its own database, set METERBOOK_REPORTING_DATABASE_URL too.
Meterbook may be running or stopped.`;

const VERIFY_HELP = `${SERVERS_HELP} It changes nothing, and exits 1 if anything differs.

Examples:
  meterbook verify
  meterbook verify --data /var/lib/meterbook --json`;

const REBUILD_HELP = `${SERVERS_HELP} Charges go on, and it is safe to interrupt.

Examples:
  meterbook rebuild
  meterbook rebuild --data /var/lib/meterbook`;

export function registerAuditCommands(program: Command): void {
  program
    .command('verify')
    .description('Replay every account, and check hashes, conservation and projections')
    .addOption(dataOption())
    .option('--json', 'print the counts and the findings as JSON')
    .addHelpText('after', VERIFY_HELP)
    .action(async (flags: FolderFlags) => (await import('./run')).runVerify(flags));

  program
    .command('rebuild')
    .description('Rebuild balances and credit reports from the events')
    .addOption(dataOption())
    .option('--json', 'print the counts and any damaged accounts as JSON')
    .addHelpText('after', REBUILD_HELP)
    .action(async (flags: FolderFlags) => (await import('./run')).runRebuild(flags));
}
