import { Argument, type Command, InvalidArgumentError, Option } from 'commander';
import {
  type DetailedConsumptionQuery,
  type Grouping,
  listAll,
  type Transaction,
  type TransactionFilter,
} from 'meterbook/sdk';
import { addApiCommand, type ApiOptions, parseList, runOnApi } from '../connection/api-command';
import { warn } from '../terminal/output';
import { printCsv, withRowCount } from './print-csv';
import { consumptionTable, requestsTable, statementTable, transactionsTable } from './tables';

type Query = DetailedConsumptionQuery & TransactionFilter;
type ReportOptions = ApiOptions & Query & { csv?: boolean; bom?: boolean };

interface Kind {
  /** The options that it takes besides `from`, `to` and `account`. */
  takes: (keyof Query)[];
  print: (query: Query, options: ReportOptions, command: Command) => Promise<void>;
}

const GROUPINGS: Grouping[] = ['hour', 'day', 'month', 'account', 'member', 'operation', 'model'];
const GROUPING_CHOICES = `${GROUPINGS.join(', ')}, dimensions.NAME`;

const NOT_FINAL =
  'This statement may still change: its range is not over, or the reports are behind.';

const KINDS = {
  consumption: {
    takes: ['member', 'operation', 'timeZone', 'groupBy', 'include'],
    print: printConsumption,
  },
  statement: { takes: ['timeZone'], print: printStatement },
  transactions: {
    takes: ['member', 'operation', 'source', 'type', 'timeZone', 'rangeBy'],
    print: printTransactions,
  },
  requests: { takes: [], print: printRequests },
} satisfies Record<string, Kind>;

export function registerReport(program: Command): void {
  addApiCommand(program, 'report', 'Show consumption, a statement, transactions or requests', [
    'report --account acme --group-by hour --time-zone Asia/Tokyo',
    'report --from 2027-01-01 --to 2027-02-01 --group-by account,operation --csv > january.csv',
    'report --group-by model,dimensions.region --include usage',
    'report statement --from 2027-01-01 --to 2027-02-01 --time-zone America/New_York',
    'report transactions --from 2027-01-01 --source billing-export --csv --bom > charges.csv',
    'report requests --account acme',
  ])
    .addArgument(
      new Argument('[kind]', 'which report').choices(Object.keys(KINDS)).default('consumption'),
    )
    .option('--from <time>', 'the start, inclusive')
    .option('--to <time>', 'the end, exclusive')
    .option('--account <id>', 'only this account')
    .option('--member <id>', 'only this member')
    .option('--operation <key>', 'only this operation')
    .option('--source <source>', 'only the transactions of usage events from this source')
    .option('--type <type>', 'only transactions of this type, such as charge or grant')
    .addOption(
      new Option('--range-by <field>', 'what --from and --to apply to in transactions').choices([
        'time',
        'createdAt',
      ]),
    )
    .option('--group-by <list>', `any of ${GROUPING_CHOICES} (default: day)`, parseGroupings)
    .addOption(new Option('--include <what>', 'add the summed usage').choices(['usage']))
    .option('--time-zone <zone>', 'the zone of bare dates, hours, days and months (default: UTC)')
    .addOption(new Option('--csv', 'print CSV').conflicts('json'))
    .addOption(
      new Option('--bom', 'print CSV that Excel opens as UTF-8')
        .implies({ csv: true })
        .conflicts('json'),
    )
    .action((name: keyof typeof KINDS, options: ReportOptions, command: Command) => {
      const kind: Kind = KINDS[name];
      return kind.print(queryOf(name, kind, options, command), options, command);
    });
}

/** An option that a report would ignore is refused, so that nobody takes the report as narrowed. */
function queryOf(name: string, { takes }: Kind, options: ReportOptions, command: Command): Query {
  const { data, json, csv, bom, ...query } = options;
  const taken = ['from', 'to', 'account', ...takes];
  if (Object.keys(query).every((option) => taken.includes(option))) return query;

  const flags = command.options.filter((option) => taken.includes(option.attributeName()));
  const list = new Intl.ListFormat('en-GB').format(flags.map((option) => option.long ?? ''));
  return command.error(`error: the ${name} report is narrowed only by ${list}`);
}

function parseGroupings(text: string, earlier?: string[]): string[] {
  const names = parseList(text, earlier);
  const isKnown = (name: string): boolean =>
    GROUPINGS.includes(name as Grouping) || /^dimensions\../.test(name);
  if (names.every(isKnown)) return names;
  throw new InvalidArgumentError(`Choose from ${GROUPING_CHOICES}.`);
}

function printConsumption(given: Query, options: ReportOptions, command: Command): Promise<void> {
  const query = { ...given, groupBy: given.groupBy ?? (['day'] as const) };
  const { csv, bom } = options;
  if (csv) return printCsv(options, ({ reports }) => reports.consumptionCsv({ ...query, bom }));
  return runOnApi(command, async ({ reports }) => {
    const report = await reports.consumption(query);
    return { json: report, lines: (layout) => consumptionTable(report, query.groupBy, layout) };
  });
}

function printStatement(query: Query, options: ReportOptions, command: Command): Promise<void> {
  const { csv, bom } = options;
  if (csv) {
    return printCsv(
      options,
      ({ reports }, progress) => reports.downloadStatement({ ...query, bom }, progress),
      NOT_FINAL,
    );
  }
  return runOnApi(command, async ({ reports }) => {
    const statement = await withRowCount((progress) => reports.statement(query, progress));
    if (statement.stale) warn(`warning: ${NOT_FINAL}`);
    return { json: statement, lines: (layout) => statementTable(statement, layout) };
  });
}

function printTransactions(query: Query, options: ReportOptions, command: Command): Promise<void> {
  const { csv, bom } = options;
  if (csv) {
    return printCsv(options, ({ transactions }, progress) =>
      transactions.download({ ...query, bom }, progress),
    );
  }
  return runOnApi(command, async ({ transactions }) => {
    const rows: Transaction[] = [];
    await withRowCount(async ({ onProgress }) => {
      for await (const row of listAll((page) => transactions.search({ ...query, ...page }))) {
        onProgress(rows.push(row), undefined);
      }
    });
    return { json: rows, lines: (layout) => transactionsTable(rows, layout) };
  });
}

function printRequests(query: Query, options: ReportOptions, command: Command): Promise<void> {
  const { csv, bom } = options;
  if (csv) return printCsv(options, ({ reports }) => reports.requestsCsv({ ...query, bom }));
  return runOnApi(command, async ({ reports }) => {
    const report = await reports.requests(query);
    return { json: report, lines: (layout) => requestsTable(report, layout) };
  });
}
