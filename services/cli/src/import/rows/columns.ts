import type { CatalogHistory } from '@meterbook/catalog';
import { quoted } from '../../terminal/output';
import { isGarbled, NAME_THE_ENCODING } from '../files/encodings';
import { type Column, type Field, FIELD_LIST, foldName, labelOf, parseField } from './fields';

/** One `--map`. With no field, the column is left out on purpose. */
export interface Mapping {
  title: string;
  field?: Field;
}

export interface ColumnOptions {
  map?: Mapping[];
  account?: string;
  operation?: string;
}

const MAX_COLUMNS = 10_000;
const MAX_LISTED = 20;

/** Gives each of a file's columns its meaning, and remembers those that have none. */
export class Columns {
  private readonly mappings: Map<string, Mapping>;
  private readonly seen = new Map<string, Column | undefined>();

  constructor(
    private readonly options: ColumnOptions,
    /** The catalog's spelling of the name of a usage or a dimension, if it has one. */
    private readonly spellingOf: (field: Field) => string | undefined,
  ) {
    this.mappings = new Map(options.map?.map((mapping) => [foldName(mapping.title), mapping]));
  }

  knows(title: string): boolean {
    return this.mappings.has(foldName(title)) || parseField(title) !== undefined;
  }

  read(title: string): Column | undefined {
    if (!this.seen.has(title)) {
      if (this.seen.size === MAX_COLUMNS)
        throw new Error(`The file has over ${MAX_COLUMNS} columns`);
      this.seen.set(title, this.resolve(title));
    }
    return this.seen.get(title);
  }

  /** Throws unless the columns seen so far can make a usage event. */
  check(): void {
    const titles = [...this.seen.keys()];
    const fail = (problem: string): never => {
      const garbled = titles.find(isGarbled);
      if (garbled) throw new Error(`The column ${quoted(garbled)} ${NAME_THE_ENCODING}`);
      throw new Error(`${problem}\nThe file's columns: ${list(titles)}`);
    };

    for (const [name, { title }] of this.mappings) {
      if (!titles.map(foldName).includes(name))
        fail(`--map names ${quoted(title)}, which is not a column`);
    }
    for (const kind of ['account', 'operation'] as const) {
      if (this.has(kind) || this.options[kind]) continue;
      fail(
        `No column gives the ${kind}. Add --${kind} ${kind.toUpperCase()} or --map COLUMN=${kind}`,
      );
    }
    if (!this.has('id') && !this.has('time')) {
      fail('No column gives an id or a time. Add --map COLUMN=id or --map COLUMN=time');
    }
    for (const column of this.seen.values()) {
      if (column?.name && isGarbled(column.name)) fail('A name is unreadable');
    }
  }

  notes(): string[] {
    const unmapped = [...this.seen]
      .filter(([title, column]) => !column && !this.mappings.has(foldName(title)))
      .map(([title]) => title);
    const overruled = (['account', 'operation'] as const).filter(
      (kind) => this.options[kind] && this.has(kind),
    );
    return [
      ...(unmapped.length > 0
        ? [`Columns not imported: ${list(unmapped)}. --map COLUMN=FIELD reads one as ${FIELD_LIST}`]
        : []),
      ...overruled.map((kind) => `--${kind} applies only to rows whose own ${kind} is empty`),
    ];
  }

  private has(kind: Field['kind']): boolean {
    return [...this.seen.values()].some((column) => column?.kind === kind);
  }

  private resolve(title: string): Column | undefined {
    const mapping = this.mappings.get(foldName(title));
    const field = mapping ? mapping.field : this.unlessMapped(parseField(title));
    if (field?.name === undefined) return field && { ...field, title };
    const name = this.spellingOf(field) ?? (mapping ? field.name : field.name.toLowerCase());
    return { kind: field.kind, name, title };
  }

  /** A column that `--map` gives a field wins over the one that has the field's name. */
  private unlessMapped(field: Field | undefined): Field | undefined {
    const taken = this.options.map?.flatMap((mapping) => mapping.field ?? []) ?? [];
    const isTaken =
      field && taken.some((other) => foldName(labelOf(other)) === foldName(labelOf(field)));
    return isTaken ? undefined : field;
  }
}

function list(titles: string[]): string {
  const more = titles.length > MAX_LISTED ? ` and ${titles.length - MAX_LISTED} more` : '';
  return titles.slice(0, MAX_LISTED).map(quoted).join(', ') + more;
}

/** Finds the catalog's spelling of a usage or a dimension, since a header may be in any case. */
export function catalogSpelling({
  versions,
}: CatalogHistory): (field: Field) => string | undefined {
  const operations = versions.flatMap(({ catalog }) => catalog.operations);
  const usage = operations
    .flatMap((operation) => [operation, ...operation.variants])
    .flatMap((price) => ('rates' in price ? Object.keys(price.rates) : []));
  const dimensions = operations
    .flatMap((operation) => [operation.dimensions, ...operation.variants.map(({ when }) => when)])
    .flatMap((values) => Object.keys(values));

  return ({ kind, name = '' }) => {
    const names = kind === 'usage' ? usage : dimensions;
    return names.includes(name) ? name : names.findLast((one) => foldName(one) === foldName(name));
  };
}
