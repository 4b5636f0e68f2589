import { type Command, Option } from 'commander';
import type { Meterbook, Purchase } from 'meterbook/sdk';
import {
  addApiCommand,
  type ApiOptions,
  type Layout,
  nextPageHint,
  parseWholeNumber,
  runOnApi,
} from '../connection/api-command';
import { printCsv } from '../reports/print-csv';

type ListOptions = ApiOptions & Parameters<Meterbook['purchases']['list']>[0] & { csv?: boolean };

const STATUSES: Purchase['status'][] = [
  'pending',
  'completed',
  'failed',
  'expired',
  'refunded',
  'disputed',
];

export function registerPurchases(program: Command): void {
  const purchases = program.command('purchases').description('List and confirm purchases of packs');

  addApiCommand(
    purchases,
    'list',
    'List the purchases, newest first',
    [
      'purchases list --account acme',
      'purchases list --status completed --from 2027-01-01 --to 2027-02-01 --csv > january.csv',
    ],
    { isDefault: true },
  )
    .option('--account <id>', "only this account's")
    .addOption(new Option('--status <status>', 'only those with this status').choices(STATUSES))
    .option('--from <time>', 'paid, or if unpaid made, at or after this')
    .option('--to <time>', 'and before this')
    .option('--limit <number>', 'how many, up to 1000 (default: 50)', parseWholeNumber)
    .option('--cursor <cursor>', 'go on from an earlier list')
    .addOption(
      new Option('--csv', 'print all that match as CSV').conflicts(['json', 'limit', 'cursor']),
    )
    .action((options: ListOptions, command: Command) => {
      const { account, status, from, to, limit, cursor } = options;
      const filter = { account, status, from, to };
      if (options.csv) return printCsv(options, (meterbook) => meterbook.purchases.csv(filter));
      return runOnApi(command, async (meterbook) => {
        const page = await meterbook.purchases.list({ ...filter, limit, cursor });
        return {
          json: page,
          lines: (layout) => [...describe(page.data, layout), ...nextPageHint(page)],
        };
      });
    });

  addApiCommand(purchases, 'confirm', 'Grant a manual purchase that has been paid', [
    'purchases confirm purchase_123',
  ])
    .argument('<purchase>', "the purchase's id")
    .action((id: string, _options: object, command: Command) =>
      runOnApi(command, async (meterbook) => {
        const purchase = await meterbook.purchases.confirm(id);
        return { json: purchase, lines: (layout) => describe([purchase], layout) };
      }),
    );
}

function describe(purchases: Purchase[], { table }: Layout): string[] {
  if (purchases.length === 0) return ['There are no such purchases.'];
  return table(purchases, [
    { title: 'Id', cell: (row) => row.id },
    { title: 'Account', cell: (row) => row.account },
    { title: 'Pack', cell: (row) => row.packId },
    { title: 'Status', cell: (row) => row.status },
    { title: 'Price', cell: (row) => `${row.price} ${row.currency}`, isNumber: true },
    { title: 'Paid', cell: (row) => row.paidAt },
  ]);
}
