import type { ServiceName } from '@meterbook/contracts';
import { Argument, type Command } from 'commander';
import {
  clockOption,
  dataOption,
  type FolderFlags,
  type ServiceFlags,
  serviceOptions,
  type StartFlags,
} from './flags';

// Spelled out, because importing the contracts would slow the start of every command.
const SERVICE_NAMES: ServiceName[] = ['gateway', 'ledger', 'pricing', 'reporting', 'notifier'];

const START_HELP = `
It runs its own PostgreSQL and NATS in the data folder, unless
METERBOOK_DATABASE_URL and METERBOOK_NATS_URL name others. Ctrl-C finishes the
work in hand and stops everything.

Examples:
  meterbook start
  meterbook start --data demo --demo
  meterbook start --data /var/lib/meterbook --catalog catalog.yaml --host 0.0.0.0
  meterbook start --data rehearsal --clock 2027-01-31T23:59:50Z`;

const SERVE_HELP = `
It needs METERBOOK_DATABASE_URL and METERBOOK_NATS_URL, and waits for both
servers and for "meterbook migrate". --public-port and --upstream are for the
gateway, and --catalog is for pricing.

Examples:
  meterbook serve gateway --host 0.0.0.0
  meterbook serve pricing --port 9101 --catalog catalog.yaml`;

const MIGRATE_HELP = `
It uses METERBOOK_DATABASE_URL and METERBOOK_NATS_URL, else the data folder's
servers. It is safe to run twice at once. "meterbook start" does it by itself.

Examples:
  meterbook migrate
  meterbook migrate --data /var/lib/meterbook --json`;

const BACKUP_HELP = `
The copy is consistent, holds the queued usage, and is itself a data folder. To
restore it, stop the instance and put a copy of it in the data folder's place.

Examples:
  meterbook backup backups/monday
  meterbook backup /mnt/backups/$(date +%F) --data /var/lib/meterbook`;

export function registerInstanceCommands(program: Command): void {
  const start = program
    .command('start')
    .description('Run every service in one process')
    .addOption(dataOption());
  serviceOptions('the port for the service API and the console').forEach((option) =>
    start.addOption(option),
  );
  start
    .addOption(clockOption())
    .option('--demo', 'give an empty instance sample accounts with a month of history')
    .option('--json', 'print the addresses and the admin key as one line of JSON')
    .addHelpText('after', START_HELP)
    .action(async (flags: StartFlags) => {
      requireTwoPorts(start, flags);
      await (await import('./start')).start(flags);
    });

  const serve = program
    .command('serve')
    .description('Run one service against outside servers')
    .addArgument(new Argument('<service>', 'the service to run').choices(SERVICE_NAMES));
  serviceOptions("the port for health and metrics, and the gateway's API").forEach((option) =>
    serve.addOption(option),
  );
  serve.addHelpText('after', SERVE_HELP).action(async (name: ServiceName, flags: ServiceFlags) => {
    if (name === 'gateway') requireTwoPorts(serve, flags);
    await (await import('./serve')).serve(name, flags);
  });

  program
    .command('migrate')
    .description('Bring the schemas and streams up to date')
    .addOption(dataOption())
    .option('--json', 'print the names of the applied migrations as JSON')
    .addHelpText('after', MIGRATE_HELP)
    .action(async (flags: FolderFlags) => (await import('./migrate')).runMigrate(flags));

  program
    .command('backup')
    .description('Copy the data folder, also while its instance runs')
    .argument('<folder>', 'where to write the copy, which must not exist yet')
    .addOption(dataOption())
    .option('--json', 'print JSON')
    .addHelpText('after', BACKUP_HELP)
    .action(async (folder: string, flags: FolderFlags) =>
      (await import('../backup/backup')).runBackup(folder, flags),
    );
}

function requireTwoPorts(command: Command, { port, publicPort }: ServiceFlags): void {
  if (port !== 0 && port === publicPort) {
    command.error(`error: --port and --public-port are both ${port}, and must differ`);
  }
}
