import { type Command, InvalidArgumentError, Option } from 'commander';
import { addApiCommand, type ApiOptions } from '../connection/api-command';
import type { ImportOptions } from './import-log';
import type { Mapping } from './rows/columns';
import { FIELD_LIST, parseMappedField } from './rows/fields';
import { DATE_ORDERS } from './values/dates';
import { DECIMAL_MARKS } from './values/numbers';

export function registerImport(program: Command): void {
  const command = addApiCommand(
    program,
    'import',
    'Charge a usage log: CSV, xlsx, JSON or JSON Lines',
    [
      'import usage.csv --dry-run',
      'import calls.csv --account acme --operation chat.complete \\\n      --map When=time --map Prompt=usage.input_tokens',
      'import last-year.csv.gz --history',
      'import - < usage.jsonl',
    ],
  )
    .argument('<file>', 'the log, or - for standard input')
    .addOption(mapOption(FIELD_LIST, parseMappedField))
    .option('--account <id>', 'the account of rows that name none')
    .option('--operation <key>', 'the operation of rows that name none')
    .option('--time-zone <zone>', 'the zone of times with no offset', parseTimeZone, 'UTC')
    .option('--source <name>', 'where the ids come from; a row is known by both', 'import')
    .option('--history', 'put past usage in the reports, and leave balances alone');
  addFileOptions(command)
    .option('--dry-run', 'check and price every row, and charge nothing')
    .action(async (file: string, options: ApiOptions & ImportOptions) => {
      await (await import('./run-import')).runLogImport(file, options, command);
    });
}

/** Adds the flags that settle what a file leaves in doubt. */
export function addFileOptions(command: Command): Command {
  return command
    .addOption(new Option('--date-order <order>', 'how to read 03/04/2026').choices(DATE_ORDERS))
    .addOption(new Option('--decimal-mark <mark>', 'how to read 1.234').choices(DECIMAL_MARKS))
    .option(
      '--encoding <name>',
      'the code page of a file that is not Unicode, such as windows-1252',
    )
    .option('--sheet <name>', 'the sheet of a workbook that has several')
    .addOption(
      new Option('--repeated-ids <which>', 'which of the rows that share an id counts').choices([
        'first',
        'last',
      ]),
    )
    .option('--allow-similar-accounts', 'open ACME although acme exists');
}

export function mapOption(fieldList: string, parse: (name: string) => unknown): Option {
  const addMapping = (text: string, earlier: Mapping<unknown>[] = []): Mapping<unknown>[] => {
    const [, title, name] = /^(.*\S.*)=([^=]*)$/s.exec(text) ?? [];
    const field = parse(name ?? '');
    if (!title || (name && !field)) {
      throw new InvalidArgumentError(`Write COLUMN=FIELD, where FIELD is one of ${fieldList}.`);
    }
    if (earlier.some((mapping) => mapping.title === title)) {
      throw new InvalidArgumentError('That column is already mapped.');
    }
    return [...earlier, { title, field }];
  };
  return new Option('--map <column=field>', `read a column as ${fieldList}; repeatable`).argParser(
    addMapping,
  );
}

function parseTimeZone(timeZone: string): string {
  try {
    new Intl.DateTimeFormat('en-US', { timeZone });
    return timeZone;
  } catch {
    throw new InvalidArgumentError('It must be a time zone, such as Europe/Berlin.');
  }
}
