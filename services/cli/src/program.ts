import { Command, CommanderError } from 'commander';
import { registerAccounts } from './accounts/accounts-commands';
import { registerBalance } from './accounts/balance-command';
import { registerGrant } from './accounts/grant-command';
import { registerAuditCommands } from './audit/commands';
import { registerBilling } from './billing/billing-commands';
import { registerPurchases } from './billing/purchases-commands';
import { registerCatalog } from './catalog/catalog-commands';
import { registerAuditTrail } from './corrections/audit-command';
import { registerCorrect } from './corrections/correct-command';
import { registerDeadLetters } from './dead-letters/dead-letters-commands';
import { registerImport } from './import/import-command';
import { registerInstanceCommands } from './instance/commands';
import { registerKeys } from './keys/keys-commands';
import { VERSION } from './package-files';
import { registerReport } from './reports/report-command';
import { warn } from './terminal/output';

const FAILURE = 1;
const WRONG_USAGE = 2;

/**
 * Runs one command. A command fails by throwing or by setting `process.exitCode`, and reports
 * wrong usage through commander: `InvalidArgumentError` or `command.error()`.
 */
export async function run(args: string[]): Promise<void> {
  try {
    await createProgram().parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      // Commander has printed its message, or the help or version that was asked for.
      process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE;
    } else {
      `error: ${describe(error)}`.split('\n').forEach(warn);
      process.exitCode = FAILURE;
    }
  }
}

// Each command imports its work when it runs, so that a light one never loads the services.
function createProgram(): Command {
  const program = new Command('meterbook')
    .description('Credits and usage metering for AI and API products')
    .version(VERSION)
    .showHelpAfterError('Add --help to see how to use it.')
    .exitOverride();
  registerInstanceCommands(program);
  registerBalance(program);
  registerGrant(program);
  registerAccounts(program);
  registerBilling(program);
  registerPurchases(program);
  registerReport(program);
  registerImport(program);
  registerCorrect(program);
  registerAuditTrail(program);
  registerCatalog(program);
  registerKeys(program);
  registerDeadLetters(program);
  registerAuditCommands(program);
  return program;
}

function describe(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const wantsStack = process.env['METERBOOK_LOG_LEVEL'] === 'debug';
  return (wantsStack ? error.stack : undefined) ?? error.message;
}
