import type { Amount } from 'meterbook/sdk';
import { type ReactNode, useState } from 'react';
import { showCount } from '../values/words';
import { Credits, maxPlaces } from './credits';
import { Icon } from './icon';

type Column<Row> = { title: string } & (
  | { cell: (row: Row) => ReactNode; kind?: 'number' | 'actions' }
  | { credits: (row: Row) => Amount | null | undefined; isSigned?: boolean }
  | { count: (row: Row) => number }
);

export interface TableProps<Row> {
  rows: Row[];
  columns: Column<Row>[];
  keyOf: (row: Row) => string;
  /** What an expanded row shows. */
  details?: (row: Row) => ReactNode;
}

interface RenderedColumn<Row> {
  title: string;
  kind?: 'number' | 'actions';
  cell: (row: Row) => ReactNode;
}

export function Table<Row>({ rows, columns, keyOf, details }: TableProps<Row>): ReactNode {
  const rendered = columns.map((column) => toRendered(column, rows));
  return (
    <div className="table">
      <table>
        <thead>
          <tr>
            {details && <th className="opener" aria-label="Details" />}
            {rendered.map(({ title, kind }) => (
              <th key={title} scope="col" className={kind}>
                <span>{title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <TableRow key={keyOf(row)} row={row} columns={rendered} details={details} />
          ))}
        </tbody>
      </table>
    </div>
  );
}

function toRendered<Row>(column: Column<Row>, rows: Row[]): RenderedColumn<Row> {
  if ('cell' in column) return column;
  const { title } = column;
  if ('count' in column)
    return { title, kind: 'number', cell: (row) => showCount(column.count(row)) };

  const places = maxPlaces(rows.map(column.credits));
  const cell = (row: Row): ReactNode => {
    const amount = column.credits(row);
    return amount && <Credits amount={amount} places={places} isSigned={column.isSigned} />;
  };
  return { title, kind: 'number', cell };
}

interface RowProps<Row> extends Pick<TableProps<Row>, 'details'> {
  row: Row;
  columns: RenderedColumn<Row>[];
}

function TableRow<Row>({ row, columns, details }: RowProps<Row>): ReactNode {
  const [isOpen, setIsOpen] = useState(false);
  return (
    <>
      <tr>
        {details && (
          <td className="opener">
            <button aria-label="Details" aria-expanded={isOpen} onClick={() => setIsOpen(!isOpen)}>
              <Icon name="chevron" />
            </button>
          </td>
        )}
        {columns.map(({ title, kind, cell }) => (
          <td key={title} className={kind}>
            {cell(row) ?? (kind !== 'actions' && <span className="faint">–</span>)}
          </td>
        ))}
      </tr>
      {isOpen && details && (
        <tr className="details">
          <td colSpan={columns.length + 1}>{details(row)}</td>
        </tr>
      )}
    </>
  );
}

const PAGE_SIZE = 100;

/** Renders loaded rows a page at a time, because thousands at once would freeze the browser. */
export function LongTable<Row>({ rows, ...table }: TableProps<Row>): ReactNode {
  const [shown, setShown] = useState(PAGE_SIZE);
  return (
    <>
      <Table rows={rows.slice(0, shown)} {...table} />
      {shown < rows.length && (
        <footer>
          <span className="muted small">
            {showCount(shown)} of {showCount(rows.length)} rows
          </span>
          <button
            type="button"
            className="button small"
            onClick={() => setShown(shown + PAGE_SIZE)}
          >
            Show more
          </button>
        </footer>
      )}
    </>
  );
}
