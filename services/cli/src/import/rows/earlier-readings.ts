import type { FileRecord } from '../files/records';
import type { Scratch } from '../files/scratch';
import { type Column, type ColumnOptions, type Columns, has, type Layout } from './columns';
import { type Field, labelOf } from './fields';
import { type EventName, RowNamer } from './row-identity';
import { type ReadingContext, type Row, RowReader } from './row-reader';

/** A row as an earlier import may have read it, and the name that it then had. */
export interface EarlierRow {
  row: Row;
  name: EventName;
  /** The fields that are read today and were not then. */
  skipped: string[];
}

interface Reading {
  reader: RowReader;
  namer: RowNamer;
  skipped: string[];
}

/**
 * The other ways in which this file may have been imported: by version 1, which read fewer columns,
 * or without a `--map` that it has now. Under them a row has other values, and so another name.
 */
export class EarlierReadings {
  private constructor(
    private readonly readings: Reading[],
    private readonly context: ReadingContext,
  ) {}

  static async of(
    columns: Columns,
    today: RowReader,
    context: ReadingContext,
    options: ColumnOptions & { source: string },
    scratch: Scratch,
    rows: number,
  ): Promise<EarlierReadings> {
    const { map = [] } = options;
    // An import stops without an account, an operation and an id or a time. So any earlier one that
    // charged something had those columns, and they are added to a layout that lacks them.
    const completed = (layout: Layout, ...extra: Field['kind'][]): Layout => {
      const kinds = [...extra];
      for (const kind of ['account', 'operation'] as const) if (!options[kind]) kinds.push(kind);
      if (!has(layout, 'id', 'time', 'date'))
        kinds.push(
          ...(has(today.layout, 'time', 'date') ? (['time', 'date'] as const) : (['id'] as const)),
        );
      const labels = new Set([...layout.values()].map(labelOf));
      const added = [...today.layout].filter(
        ([, column]) => kinds.includes(column.kind) && !labels.has(labelOf(column)),
      );
      return new Map([...layout, ...added]);
    };
    const omissions = map.filter(({ field }) => !field);
    const candidates: [layout: Layout, isLiteral: boolean][] = [
      [completed(columns.releasedLayoutWith(map)), true],
      [completed(columns.releasedLayoutWith(map), 'usage'), true],
      [completed(columns.releasedLayoutWith(omissions)), true],
      [completed(columns.layoutWith(omissions)), false],
    ];

    const signatureOf = (layout: Layout, isLiteral: boolean): string =>
      JSON.stringify([
        isLiteral && today.hasAdjustedText,
        ...[...layout.values()].map(describe).sort(),
      ]);
    const seen = new Set([signatureOf(today.layout, false)]);
    const readings: Reading[] = [];
    for (const [layout, isLiteral] of candidates) {
      if (seen.has(signatureOf(layout, isLiteral))) continue;
      seen.add(signatureOf(layout, isLiteral));
      readings.push({
        reader: new RowReader(layout, context, isLiteral),
        namer: new RowNamer(await scratch.map(rows), options.source),
        skipped: [...today.layout.values()].filter(({ title }) => !layout.has(title)).map(labelOf),
      });
    }
    return new EarlierReadings(readings, context);
  }

  /** Must be called for every record, in order: a name depends on the rows before it. */
  read(record: FileRecord): EarlierRow[] {
    return this.readings.flatMap(({ reader, namer, skipped }) => {
      const row = reader.read(record);
      if ('problem' in row) return [];
      // Work that is priced by usage and has none was rejected, so there is nothing to look for.
      const isChargeable = row.usage ?? this.context.names.pricingOf(row.operation)?.isByQuantity;
      return isChargeable ? [{ row, name: namer.nameOf(row), skipped }] : [];
    });
  }
}

function describe(column: Column): string {
  return `${column.title}=${labelOf(column)}${column.isOptional ? '?' : ''}`;
}
