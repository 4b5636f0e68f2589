import type {
  ConsumptionReport,
  DimensionGrouping,
  Grouping,
  RequestsReport,
  Statement,
  Transaction,
} from 'meterbook/sdk';
import type { Layout } from '../connection/api-command';

type ConsumptionRow = ConsumptionReport['rows'][number];
type StatementRow = Statement['rows'][number];

const FIGURES: Record<keyof Statement['total'], string> = {
  opening: 'Opening',
  granted: 'Granted',
  charged: 'Charged',
  refunded: 'Refunded',
  expired: 'Expired',
  revoked: 'Revoked',
  clawedBack: 'Clawed back',
  overage: 'Overage',
  closing: 'Closing',
};

export function consumptionTable(
  { rows, total }: ConsumptionReport,
  groupBy: readonly (Grouping | DimensionGrouping)[],
  { table }: Layout,
): string[] {
  const labels = Object.fromEntries(
    groupBy.map((name, index) => [name, index === 0 ? 'Total' : '']),
  );
  const usageOf = ({ usage = {} }: ConsumptionRow, name: string): string | undefined =>
    Object.hasOwn(usage, name) ? usage[name] : undefined;
  return table<ConsumptionRow>(
    [...(groupBy.length > 0 ? rows : []), { ...labels, ...total }],
    [
      ...groupBy.map((name) => ({ title: name, cell: (row: ConsumptionRow) => row[name] })),
      { title: 'Count', cell: (row) => row.count, isNumber: true },
      { title: 'Credits', cell: (row) => row.credits, isNumber: true },
      ...Object.keys(total.usage ?? {}).map((name) => ({
        title: name,
        cell: (row: ConsumptionRow) => usageOf(row, name),
        isNumber: true,
      })),
    ],
  );
}

export function statementTable({ rows, total }: Statement, { table }: Layout): string[] {
  return table<StatementRow>(
    [...rows, { account: 'Total', ...total }],
    [
      { title: 'Account', cell: (row) => row.account },
      ...Object.entries(FIGURES).map(([name, title]) => ({
        title,
        cell: (row: StatementRow) => row[name as keyof typeof FIGURES],
        isNumber: true,
      })),
    ],
  );
}

export function transactionsTable(rows: Transaction[], { table }: Layout): string[] {
  return table(rows, [
    { title: 'Account', cell: (row) => row.account },
    { title: 'Time', cell: (row) => row.time ?? row.createdAt },
    { title: 'Type', cell: (row) => (row.free ? `${row.type} (free)` : row.type) },
    { title: 'Operation', cell: (row) => row.operation },
    { title: 'Member', cell: (row) => row.member },
    { title: 'Amount', cell: (row) => row.amount, isNumber: true },
    { title: 'Balance', cell: (row) => row.balance, isNumber: true },
    { title: 'Source', cell: (row) => row.source },
    { title: 'Event id', cell: (row) => row.eventId },
    { title: 'Id', cell: (row) => row.id },
  ]);
}

export function requestsTable({ rows }: RequestsReport, { table }: Layout): string[] {
  return table(rows, [
    { title: 'Day', cell: (row) => row.day },
    { title: 'Endpoint', cell: (row) => row.endpoint },
    { title: 'Requests', cell: (row) => row.requests, isNumber: true },
    { title: 'Errors', cell: (row) => row.errors, isNumber: true },
    { title: 'Average ms', cell: (row) => row.averageMs, isNumber: true },
  ]);
}
