import type { Command } from 'commander';
import type { DeadLetter, Page, PageQuery } from 'meterbook/sdk';
import {
  addApiCommand,
  type Layout,
  nextPageHint,
  parseWholeNumber,
  runOnApi,
} from '../connection/api-command';
import { shorten } from '../terminal/output';

const MAX_MESSAGE_LENGTH = 100;

export function registerDeadLetters(program: Command): void {
  const letters = program
    .command('dead-letters')
    .description('List, retry and delete usage events that could not be charged');

  addApiCommand(
    letters,
    'list',
    'List them, newest first. --json adds their payloads',
    ['dead-letters list', 'dead-letters list --limit 1000 --json'],
    { isDefault: true },
  )
    .option('--limit <number>', 'how many, up to 1000 (default: 50)', parseWholeNumber)
    .option('--cursor <cursor>', 'go on from an earlier list')
    .action(({ limit, cursor }: PageQuery, command: Command) =>
      runOnApi(command, async (meterbook) => {
        const page = await meterbook.deadLetters.list({ limit, cursor });
        return { json: page, lines: (layout) => describe(page, layout) };
      }),
    );

  addApiCommand(letters, 'retry', 'Charge them again, once their cause is mended', [
    'dead-letters retry',
  ])
    .argument('[ids...]', 'which ones (default: all)')
    .action((ids: string[], _: unknown, command: Command) =>
      runOnApi(command, async (meterbook) => {
        const result = await meterbook.deadLetters.retry(ids.length > 0 ? { ids } : {});
        const summary = { Charged: result.charged, Remaining: result.remaining };
        return { json: result, lines: ({ fields }) => fields(summary) };
      }),
    );

  addApiCommand(letters, 'delete', 'Delete one, which is then never charged', [
    'dead-letters delete ID',
  ])
    .argument('<id>', 'its id, as the list shows it')
    .action((id: string, _: unknown, command: Command) =>
      runOnApi(command, async (meterbook) => {
        await meterbook.deadLetters.delete(id);
        return { json: { id, deleted: true }, lines: () => [`Deleted ${id}.`] };
      }),
    );
}

function describe(page: Page<DeadLetter>, { table }: Layout): string[] {
  if (page.data.length === 0) return ['There are no dead letters.'];
  const lines = table(page.data, [
    { title: 'Id', cell: (letter) => letter.id },
    { title: 'Received', cell: (letter) => letter.receivedAt },
    { title: 'Code', cell: (letter) => letter.code },
    { title: 'Message', cell: (letter) => shorten(letter.message, MAX_MESSAGE_LENGTH) },
  ]);
  return [...lines, ...nextPageHint(page)];
}
