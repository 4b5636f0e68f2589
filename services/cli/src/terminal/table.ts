import stringWidth from 'string-width';
import { printable } from './output';

export type Cell = string | number | null | undefined;

export interface Column<Row> {
  title: string;
  cell(row: Row): Cell;
  /** Numbers line up on their decimal points. */
  isNumber?: boolean;
}

const GAP = '  ';
const NOTHING = '-';

/** The lines of a table, aligned by the width that a terminal gives each character. */
export function table<Row>(rows: readonly Row[], columns: readonly Column<Row>[]): string[] {
  const laidOut = columns.map((column) => {
    const cells = rows.map((row) => printable(String(column.cell(row) ?? NOTHING)));
    const title = column.title.toUpperCase();
    return column.isNumber
      ? pad([title, ...alignPoints(cells)], 'start')
      : pad([title, ...cells], 'end');
  });
  return Array.from({ length: rows.length + 1 }, (_, line) =>
    laidOut
      .map((cells) => cells[line])
      .join(GAP)
      .trimEnd(),
  );
}

/** The lines of one thing's fields, each name beside its value. */
export function fields(values: Record<string, Cell>): string[] {
  const names = pad(Object.keys(values), 'end');
  return Object.values(values).map((value, line) => [names[line], value ?? NOTHING].join(GAP));
}

function pad(cells: string[], side: 'start' | 'end'): string[] {
  const measured = cells.map((text) => ({ text, width: stringWidth(text) }));
  const widest = measured.reduce((max, { width }) => Math.max(max, width), 0);
  return measured.map(({ text, width }) => {
    const padding = ' '.repeat(widest - width);
    return side === 'start' ? padding + text : text + padding;
  });
}

function alignPoints(cells: string[]): string[] {
  const fractionOf = (cell: string): number => /\.\d+$/.exec(cell)?.[0].length ?? 0;
  const longest = cells.reduce((max, cell) => Math.max(max, fractionOf(cell)), 0);
  return cells.map((cell) => cell + ' '.repeat(longest - fractionOf(cell)));
}
