import { measureSchema, type MeasureText, scaleDecimal } from '@meterbook/amounts';
import type { Cell, FileRecord, Rejection } from '../files/records';
import { BadRow, type CellReader, readRecord } from '../table/cell-reader';
import { LocalTime } from '../values/local-time';
import { isNull, isNullId } from '../values/words';
import type { CatalogNames } from './catalog-names';
import type { Column, Layout } from './columns';
import { labelOf } from './fields';
import { type ProviderField, readModelUsage } from './model-usage';

/** A row's values, each in canonical form. */
export interface Row {
  line: number;
  id?: string;
  source?: string;
  account: string;
  member?: string;
  operation: string;
  time?: string;
  quantity?: number;
  usage?: Record<string, MeasureText>;
  dimensions?: Record<string, string>;
}

/** What every reading of one file shares. */
export interface ReadingContext {
  cells: CellReader;
  names: CatalogNames;
  localTime: LocalTime;
  defaults: { account?: string; operation?: string };
}

interface Placed {
  column: Column;
  cell: Cell;
}

const UTC = new LocalTime('UTC');

/** Turns records into rows under one layout. */
export class RowReader {
  /** Whether it has met a word for "no value" or an operation's other spelling, which version 1 kept. */
  hasAdjustedText = false;
  private readonly labels: Map<Column, string>;

  constructor(
    readonly layout: Layout,
    private readonly context: ReadingContext,
    /** Takes every text as it is written, as version 1 did. */
    private readonly isLiteral = false,
  ) {
    this.labels = new Map([...layout.values()].map((column) => [column, labelOf(column)]));
  }

  read(record: FileRecord): Row | Rejection {
    return readRecord(record, () => {
      const row = this.toRow(record.line, this.place(record.cells));
      if (!row.account) throw new BadRow('The row has no account');
      if (!row.operation) throw new BadRow('The row has no operation');
      if (!row.id && !row.time) throw new BadRow('The row has neither an id nor a time');
      return row;
    });
  }

  /** The cell that gives each field, by the field's label. */
  private place(cells: Cell[]): Map<string, Placed> {
    const placed = new Map<string, Placed>();
    for (const cell of cells) {
      const column = this.layout.get(cell.title);
      if (!column || this.isEmpty(column, cell)) continue;
      const label = this.labels.get(column) ?? '';
      const rank = placed.get(label)?.column.rank ?? Infinity;
      if (rank === column.rank) {
        throw new BadRow(`Two columns give the ${label}. Leave one out with --map COLUMN=`);
      }
      if (column.rank < rank) placed.set(label, { column, cell });
    }
    return placed;
  }

  private isEmpty({ kind }: Column, { text }: Cell): boolean {
    if (!isNullId(text)) return false;
    if (kind === 'usage' || kind === 'modelUsage' || kind === 'quantity') return isNull(text);
    // What a dimension's word means depends on the operation.
    if (this.isLiteral || kind === 'dimensions') return false;
    return (this.hasAdjustedText = true);
  }

  private toRow(line: number, placed: Map<string, Placed>): Row {
    const { cells, localTime, defaults } = this.context;
    const row: Row = { line, account: defaults.account ?? '', operation: this.operationOf(placed) };
    const time = placed.get('time') ?? placed.get('date');
    if (time)
      row.time = cells.time(
        time.cell,
        time.column.isUtc ? UTC : localTime,
        placed.get('date')?.cell,
      );

    const measured: Placed[] = [];
    for (const each of placed.values()) {
      const { column, cell } = each;
      const { kind } = column;
      if (kind === 'id' || kind === 'account' || kind === 'member') row[kind] = cells.id(cell);
      else if (kind === 'source') row.source = cells.text(cell);
      else if (kind === 'quantity') this.addQuantity(row, each);
      else if (kind === 'dimensions') this.addDimension(row, column.name, cell);
      else if (kind === 'usage' || kind === 'modelUsage') measured.push(each);
    }
    if (measured.length > 0) this.addUsage(row, measured);
    return row;
  }

  private operationOf(placed: Map<string, Placed>): string {
    const { cells, names, defaults } = this.context;
    const cell = placed.get('operation')?.cell;
    const written = cell ? cells.id(cell) : (defaults.operation ?? '');
    const operation = this.isLiteral ? written : names.spellOperation(written);
    this.hasAdjustedText ||= operation !== written;
    return operation;
  }

  private addQuantity(row: Row, { column, cell }: Placed): void {
    const { cells, names } = this.context;
    // Beside work that is priced by its usage, a `count` or `units` may count anything.
    if (column.isLoose && names.pricingOf(row.operation)?.isByQuantity === false) return;
    row.quantity = toQuantity(cell, cells.number(cell, 'quantity'));
  }

  private addDimension(row: Row, name: string, cell: Cell): void {
    const { cells, names } = this.context;
    if (!this.isLiteral && isNullId(cell.text)) {
      const named = names.pricingOf(row.operation)?.dimensions.get(name);
      // `None` may be a value that the catalog names, and where it names none `NA` may be a region.
      const isValue = named ? named.includes(cell.text.toLowerCase()) : cell.text === 'NA';
      this.hasAdjustedText ||= !isValue;
      if (!isValue) return;
    }
    const value = cell.isJson && /^(true|false)$/.test(cell.text) ? cell.text : cells.text(cell);
    row.dimensions = { ...row.dimensions, [name]: value };
  }

  private addUsage(row: Row, measured: Placed[]): void {
    const { cells, names } = this.context;
    const rates = names.pricingOf(row.operation)?.rates;
    const hasModelUsage = measured.some(({ column }) => column.kind === 'modelUsage');
    const reported: ProviderField[] = [];
    for (const { column, cell } of measured) {
      const { name = '', providerName, origin } = column;
      const path = column.kind === 'modelUsage' ? name : hasModelUsage ? providerName : undefined;
      if (path !== undefined) {
        const mustCount =
          origin === 'mapped' || /^(input|output|prompt|completion)_?tokens$/i.test(path);
        reported.push({ path, value: this.reportedValue(cell, path), cell, mustCount });
      } else if (!column.isOptional || rates?.has(name)) {
        row.usage = { ...row.usage, [name]: toMeasure(cell, cells.number(cell, name)) };
      }
    }
    if (reported.length === 0) return;
    for (const [standard, count] of readModelUsage(reported)) {
      const name = names.spell('usage', standard) ?? standard;
      if (row.usage?.[name] !== undefined)
        throw new BadRow(`usage.${name} is in modelUsage too: give only one`);
      row.usage = {
        ...row.usage,
        [name]: toMeasure({ title: 'modelUsage', text: String(count) }, String(count)),
      };
    }
  }

  private reportedValue(cell: Cell, path: string): unknown {
    if (cell.isJson) return cell.text === '…' ? cell.text : JSON.parse(cell.text);
    return /^[a-z]/i.test(cell.text) ? cell.text : Number(this.context.cells.number(cell, path));
  }
}

function toMeasure(cell: Cell, number: string): MeasureText {
  const { data, error } = measureSchema.safeParse(number);
  if (error) throw BadRow.at(cell, error.issues.map(({ message }) => message).join());
  return data;
}

function toQuantity(cell: Cell, number: string): number {
  const { units = 0n, isExact = false } = scaleDecimal(number, 0) ?? {};
  if (isExact && units >= 1n && units <= Number.MAX_SAFE_INTEGER) return Number(units);
  throw BadRow.at(cell, 'must be a whole number from 1');
}
