import { Argument, type Command, InvalidArgumentError, Option } from 'commander';
import type {
  ConsumptionQuery,
  ConsumptionReport,
  Grouping,
  Meterbook,
  RequestsReport,
} from 'meterbook/sdk';
import {
  addApiCommand,
  type ApiOptions,
  type Layout,
  parseList,
  runOnApi,
} from '../connection/api-command';
import { connect } from '../connection/connect';
import { printLines } from '../terminal/output';

type ReportOptions = ApiOptions & ConsumptionQuery & { csv?: boolean };

const GROUPINGS: Grouping[] = ['hour', 'day', 'month', 'account', 'member', 'operation', 'model'];

export function registerReport(program: Command): void {
  addApiCommand(program, 'report', 'Show what was consumed, or the requests that were made', [
    'report --account acme --group-by hour --time-zone Asia/Tokyo',
    'report --from 2027-01-01 --to 2027-02-01 --group-by account,operation --csv > january.csv',
    'report requests --account acme',
  ])
    .addArgument(
      new Argument('[kind]', 'which report')
        .choices(['consumption', 'requests'])
        .default('consumption'),
    )
    .option('--from <time>', 'the start, inclusive')
    .option('--to <time>', 'the end, exclusive')
    .option('--account <id>', 'only this account')
    .option('--member <id>', 'only this member')
    .option('--operation <key>', 'only this operation')
    .option('--group-by <list>', `any of ${GROUPINGS.join(', ')} (default: day)`, parseGroupings)
    .option('--time-zone <zone>', 'the zone of hours, days and months (default: UTC)')
    .addOption(new Option('--csv', 'print CSV').conflicts('json'))
    .action((kind: string, options: ReportOptions, command: Command) =>
      (kind === 'requests' ? reportRequests : reportConsumption)(options, command),
    );
}

function parseGroupings(text: string, earlier?: string[]): string[] {
  const names = parseList(text, earlier);
  if (names.every((name) => GROUPINGS.includes(name as Grouping))) return names;
  throw new InvalidArgumentError(`Choose from ${GROUPINGS.join(', ')}.`);
}

async function reportConsumption(options: ReportOptions, command: Command): Promise<void> {
  const { from, to, account, member, operation, timeZone, groupBy = ['day'] } = options;
  const query = { from, to, account, member, operation, timeZone, groupBy };
  if (options.csv) return printCsv(options, ({ reports }) => reports.consumptionCsv(query));
  await runOnApi(command, async (meterbook) => {
    const report = await meterbook.reports.consumption(query);
    return { json: report, lines: (layout) => consumptionTable(report, groupBy, layout) };
  });
}

async function reportRequests(options: ReportOptions, command: Command): Promise<void> {
  const { from, to, account, member, operation, timeZone, groupBy } = options;
  if (member ?? operation ?? timeZone ?? groupBy) {
    command.error('error: the requests report is narrowed only by --from, --to and --account');
  }
  const query = { from, to, account };
  if (options.csv) return printCsv(options, ({ reports }) => reports.requestsCsv(query));
  await runOnApi(command, async (meterbook) => {
    const report = await meterbook.reports.requests(query);
    return { json: report, lines: (layout) => requestsTable(report, layout) };
  });
}

/** A file or pipe gets the exact bytes. On a terminal, control characters in cells are escaped. */
async function printCsv(
  options: ApiOptions,
  read: (meterbook: Meterbook) => Promise<string>,
): Promise<void> {
  const csv = await read(await connect(options));
  if (process.stdout.isTTY) printLines(csv.trimEnd().split(/\r?\n/));
  else process.stdout.write(csv);
}

function consumptionTable(
  { rows, total }: ConsumptionReport,
  groupBy: readonly Grouping[],
  { table }: Layout,
): string[] {
  const labels = Object.fromEntries(
    groupBy.map((name, index) => [name, index === 0 ? 'Total' : '']),
  );
  return table<ConsumptionReport['rows'][number]>(
    [...(groupBy.length > 0 ? rows : []), { ...labels, ...total }],
    [
      ...groupBy.map((name) => ({ title: name, cell: (row: (typeof rows)[number]) => row[name] })),
      { title: 'Count', cell: (row) => row.count, isNumber: true },
      { title: 'Credits', cell: (row) => row.credits, isNumber: true },
    ],
  );
}

function requestsTable({ rows }: RequestsReport, { table }: Layout): string[] {
  return table(rows, [
    { title: 'Day', cell: (row) => row.day },
    { title: 'Endpoint', cell: (row) => row.endpoint },
    { title: 'Requests', cell: (row) => row.requests, isNumber: true },
    { title: 'Errors', cell: (row) => row.errors, isNumber: true },
    { title: 'Average ms', cell: (row) => row.averageMs, isNumber: true },
  ]);
}
