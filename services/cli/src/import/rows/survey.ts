import { isGarbled, NAME_THE_ENCODING } from '../files/encodings';
import type { LogFormat, LogRecord } from '../files/records';
import { DATE_ORDERS, type DateOrder, dependsOnOrder, readDate } from '../values/dates';
import { DECIMAL_MARKS, type DecimalMark, isPlainInteger, readNumber } from '../values/numbers';
import { cite, Convention, type LocatedCell } from './convention';
import type { Column } from './fields';

/** What the flags, or the file's own marks, have already settled. */
export interface Settled {
  encoding?: string;
  dateOrder?: DateOrder;
  decimalMark?: DecimalMark;
}

export interface Conventions {
  dateOrder: DateOrder;
  decimalMarkOf(column: Column): DecimalMark;
}

const FLOAT_ID = /^\d+\.0$/;

/** The first pass over a file. It finds every ambiguity before anything is charged. */
export class Survey {
  rows = 0;
  private readonly dates = new Convention('--date-order', DATE_ORDERS);
  private readonly numbers = new Map<Column | undefined, Convention<DecimalMark>>();
  /** For each column of ids, its first value, for as long as they all look like `101.0`. */
  private readonly floatIds = new Map<Column, LocatedCell | undefined>();

  constructor(
    private readonly settled: Settled,
    private readonly decimalPoint: LogFormat['decimalPoint'],
  ) {}

  observe(record: LogRecord): void {
    this.rows++;
    if ('problem' in record) return;
    for (const { column, text } of record.cells) {
      const cell = { column, text, line: record.line };
      if (!this.settled.encoding && isGarbled(text)) {
        throw new Error(`${cite(cell)} ${NAME_THE_ENCODING}`);
      }
      if (column.kind === 'time') this.observeTime(cell);
      else if (column.kind === 'usage' || column.kind === 'quantity') this.observeNumber(cell);
      else if (column.kind !== 'dimensions') this.observeId(cell);
    }
  }

  /** Throws if the file can be read in more than one way. */
  conclude(): Conventions {
    for (const cell of this.floatIds.values()) {
      if (!cell) continue;
      const problem = 'is an id saved as a decimal, as are all in its column';
      throw new Error(`${cite(cell)} ${problem}. Save the column as text, without the ".0"`);
    }
    const marks = new Map([...this.numbers].map(([scope, numbers]) => [scope, numbers.settle()]));
    const otherwise = this.decimalPoint === 'certain' ? undefined : this.settled.decimalMark;
    return {
      dateOrder: this.settled.dateOrder ?? this.dates.settle(),
      decimalMarkOf: (column) => marks.get(this.scopeOf(column)) ?? otherwise ?? 'point',
    };
  }

  private observeTime(cell: LocatedCell): void {
    const { text } = cell;
    if (this.settled.dateOrder || !dependsOnOrder(text)) return;
    // With points and a full year, 03.04.2026 is how Europe writes 3 April.
    const isEuropean = /^\d+\.\d+\.\d{4}/.test(text) && readDate(text, 'dmy') !== undefined;
    this.dates.observe(cell, (order) =>
      isEuropean && order !== 'dmy' ? undefined : readDate(text, order)?.midnightMs,
    );
  }

  private observeNumber(cell: LocatedCell): void {
    const { text, column } = cell;
    if (this.settled.decimalMark || this.decimalPoint === 'certain' || isPlainInteger(text)) return;

    const scope = this.scopeOf(column);
    const numbers = this.numbers.get(scope) ?? new Convention('--decimal-mark', DECIMAL_MARKS);
    this.numbers.set(scope, numbers);
    // In a comma-separated file, 1,234 is taken as thousands and 1.234 as a decimal.
    const isUsual = this.decimalPoint === 'usual' && /^(\d+,|[1-9]\d{0,2}\.)\d{3}$/.test(text);
    numbers.observe(cell, (mark) =>
      isUsual && mark === 'comma' ? undefined : readNumber(text, mark),
    );
  }

  /**
   * In a comma-separated file the decimal mark is decided once, for all columns. In other files it
   * is decided for each column, because a spreadsheet may have reformatted only some of them.
   */
  private scopeOf(column: Column): Column | undefined {
    return this.decimalPoint === 'usual' ? undefined : column;
  }

  private observeId(cell: LocatedCell): void {
    const { column, text } = cell;
    if (!FLOAT_ID.test(text)) this.floatIds.set(column, undefined);
    else if (!this.floatIds.has(column)) this.floatIds.set(column, cell);
  }
}
