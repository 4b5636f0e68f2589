import { type Command, InvalidArgumentError } from 'commander';
import { addApiCommand, parseList } from '../connection/api-command';
import type { AddModelsOptions } from './add-models';
import type { ApplyOptions } from './apply-catalog';
import type { PreviewOptions } from './preview-catalog';

const FILE = 'the catalog as YAML or JSON, or - for standard input';
const RETIRE_MISSING =
  'keep what the file lacks as retired, and fill in the ids that it leaves out';

export function registerCatalog(program: Command): void {
  program
    .command('init')
    .description('Write a short catalog to start from')
    .argument(
      '[file]',
      'the file to write, which must not exist, or - for standard output',
      'catalog.yaml',
    )
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExamples:\n  meterbook init\n  meterbook init prices.yaml')
    .action(async (file: string, options: { json?: boolean }) => {
      await (await import('./init')).writeFirstCatalog(file, options);
    });

  const catalog = program
    .command('catalog')
    .description('Check, preview and publish a catalog, and add models to it');

  addApiCommand(
    catalog,
    'check',
    'Validate a catalog, and warn of likely mistakes. It needs no instance',
    ['catalog check catalog.yaml'],
  )
    .argument('<file>', FILE)
    .action(async (file: string, options: { json?: boolean }) => {
      await (await import('./check-catalog')).checkCatalog(file, options);
    });

  addApiCommand(
    catalog,
    'add-models',
    "Write models' prices into a catalog. It needs no instance",
    [
      "catalog add-models model_prices_and_context_window.json --catalog catalog.yaml \\\n      --operation chat --models 'gpt-4o*,claude-*' --credits-per-dollar 100",
    ],
  )
    .argument('<prices>', "LiteLLM's model_prices_and_context_window.json, or - for standard input")
    .requiredOption('--catalog <file>', 'the catalog to change, as YAML or JSON', parseFileName)
    .requiredOption('--operation <key>', 'the operation to write, which is added if it is missing')
    .requiredOption('--models <list>', 'names, separated by commas; * matches anything', parseList)
    .requiredOption(
      '--credits-per-dollar <number>',
      'the credits for a dollar of cost',
      parseMillionths,
    )
    .action(async (prices: string, options: AddModelsOptions) => {
      await (await import('./add-models')).addModelsToFile(prices, options);
    });

  addApiCommand(catalog, 'preview', 'Show who would pay more or less for past usage', [
    'catalog preview draft.yaml --from 2027-01-01',
  ])
    .argument('<file>', FILE)
    .option('--from <time>', 'the start of the usage to reprice, inclusive')
    .option('--to <time>', 'its end, exclusive')
    .option('--retire-missing', `as for apply: ${RETIRE_MISSING}`)
    .action(async (file: string, options: PreviewOptions, command: Command) => {
      await (await import('./preview-catalog')).previewCatalog(file, options, command);
    });

  addApiCommand(catalog, 'apply', 'Show what a catalog changes, and publish it', [
    'catalog apply catalog.yaml --dry-run',
    'catalog apply catalog.yaml --retire-missing',
    'catalog apply catalog.yaml --effective-at 2027-03-01',
  ])
    .argument('<file>', FILE)
    .option('--effective-at <time>', 'when its prices start (default: now)')
    .option('--retire-missing', RETIRE_MISSING)
    .option('--dry-run', 'show the changes, and publish nothing')
    .action(async (file: string, options: ApplyOptions) => {
      await (await import('./apply-catalog')).applyCatalog(file, options);
    });
}

function parseFileName(text: string): string {
  if (text === '-') throw new InvalidArgumentError('It must be a file, because it is rewritten.');
  return text;
}

// The amounts library loads zod, which would slow the start of every command.
function parseMillionths(text: string): bigint {
  const [, whole, fraction = ''] = /^(\d{1,12})(?:\.(\d{1,6}))?$/.exec(text) ?? [];
  const millionths = whole ? BigInt(whole + fraction.padEnd(6, '0')) : 0n;
  if (millionths > 0n) return millionths;
  throw new InvalidArgumentError('It must be a number above 0 with at most 6 places, such as 100.');
}
