import { type Command, InvalidArgumentError } from 'commander';
import {
  listAll,
  type Meterbook,
  type Page,
  type PageQuery,
  ServiceUnavailableError,
} from 'meterbook/sdk';
import { DEFAULT_DATA_FOLDER } from '../instance/data-folder';
import { printJson, printLines } from '../terminal/output';
import { connect } from './connect';

export interface ApiOptions {
  data: string;
  json?: boolean;
}

/** Adds a command with the options and the help that all commands on the API share. */
export function addApiCommand(
  parent: Command,
  name: string,
  description: string,
  examples: string[],
  { isDefault = false } = {},
): Command {
  const lines = examples.map((example) => `  meterbook ${example}`);
  return parent
    .command(name, { isDefault })
    .description(description)
    .option(
      '--data <dir>',
      'the data folder of the instance, unless METERBOOK_URL is set',
      DEFAULT_DATA_FOLDER,
    )
    .option('--json', 'print JSON')
    .addHelpText('after', ['', 'Examples:', ...lines].join('\n'));
}

/** The table module is slow to load, so it is imported only for text output and passed in. */
export type Layout = typeof import('../terminal/table');

/** A command's result, as JSON and as lines of text. */
export interface Result {
  json: unknown;
  lines(layout: Layout): string[];
}

/** Connects, does a command's work, and prints its result in the form that was asked for. */
export async function runOnApi(
  command: Command,
  work: (meterbook: Meterbook) => Promise<Result>,
): Promise<void> {
  const options = command.opts<ApiOptions>();
  const result = await work(await connect(options));
  if (options.json) printJson(result.json);
  else printLines(result.lines(await import('../terminal/table')));
}

/** If the response to a write was lost, the error says how to repeat the write safely. */
export function explainUnknownOutcome(write: string): (cause: unknown) => never {
  return (cause) => {
    if (!(cause instanceof ServiceUnavailableError)) throw cause;
    const advice = `To be sure of exactly one, repeat it with --idempotency-key ${cause.idempotencyKey ?? ''}`;
    throw new Error(`${cause.message}\nThe ${write} may have been made. ${advice}`, { cause });
  };
}

/** The lines that follow one page of a list, if it has another. */
export function nextPageHint({ nextCursor }: Page<unknown>): string[] {
  return nextCursor ? ['', `There are more: add --cursor ${nextCursor}`] : [];
}

export async function collect<Item>(
  list: (page: PageQuery) => Promise<Page<Item>>,
): Promise<Item[]> {
  const items: Item[] = [];
  for await (const item of listAll(list)) items.push(item);
  return items;
}

export function parseWholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

export function parseList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((item) => item.trim())].filter(Boolean);
}
