import { quoted } from '../../terminal/output';
import { isGarbled } from '../files/encodings';
import type { Profile, ValueKind } from '../table/survey';
import { listTitles, type Role, type TableReader, type Vocabulary } from '../table/table-reader';
import type { CatalogNames } from './catalog-names';
import { type Field, FIELD_LIST, foldName, labelOf, parseField } from './fields';
import { type Guess, guessField } from './usual-names';

/** One `--map`. With no field, the column is left out on purpose. */
export interface Mapping<Target = Field> {
  title: string;
  field?: Target;
}

export interface ColumnOptions {
  map?: Mapping[];
  account?: string;
  operation?: string;
}

export type Column = Guess & {
  title: string;
  origin: 'mapped' | 'named' | 'guessed';
  /** A usage that counts only in rows whose operation has a rate for it. */
  isOptional?: boolean;
};

/** Each title's meaning in one reading of a file. */
export type Layout = ReadonlyMap<string, Column>;

const VALUE_KINDS: Record<Field['kind'], ValueKind> = {
  ...{ id: 'id', source: 'text', account: 'id', member: 'id', operation: 'id', dimensions: 'text' },
  ...{ time: 'time', date: 'time', quantity: 'number', usage: 'number', modelUsage: 'number' },
};
const ROLES: Partial<Record<Field['kind'], Role>> = {
  id: 'id',
  time: 'key',
  date: 'key',
  account: 'group',
  operation: 'group',
};
const CLOUD_EVENT_EXTRAS =
  /^(specversion|datacontenttype|data\.(hold|description|(resource|metadata)\..*))$/;
const INPUT_COUNT = /^(prompt|input)_?token(s|_?count)(\.total)?$/i;

/** What the titles of a usage log can be taken for, before its rows are read. */
export function usageVocabulary({ map = [] }: ColumnOptions, names: CatalogNames): Vocabulary {
  const mappingOf = (title: string): Mapping | undefined =>
    map.find((mapping) => foldName(mapping.title) === foldName(title));
  const roles = new Map<string, Role | undefined>();
  return {
    scoreOf: (title) => {
      if (mappingOf(title) ?? parseField(title)) return 1;
      return guessField(title, names, true) ? 0.9 : 0;
    },
    roleOf: (title) => {
      if (!roles.has(title)) {
        const kind = (mappingOf(title)?.field ?? guessField(title, names, true))?.kind;
        roles.set(title, kind && ROLES[kind]);
      }
      return roles.get(title);
    },
  };
}

/** Gives each of a log's columns its meaning: by `--map`, by a field's name, or by a usual name. */
export class Columns {
  readonly layout: Layout;
  readonly isCloudEvents: boolean;

  constructor(
    private readonly table: TableReader,
    private readonly options: ColumnOptions,
    private readonly names: CatalogNames,
  ) {
    this.isCloudEvents = table.profiles.has('specversion');
    this.layout = this.layoutWith(options.map ?? []);
  }

  /** The columns that have no meaning, and that no `--map` leaves out. */
  get unread(): [title: string, profile: Profile][] {
    const mapped = new Set(this.options.map?.map(({ title }) => foldName(title)));
    return [...this.table.profiles].filter(
      ([title]) =>
        !this.layout.has(title) &&
        !mapped.has(foldName(title)) &&
        !(this.isCloudEvents && !this.table.hasHeader && CLOUD_EVENT_EXTRAS.test(title)),
    );
  }

  valueKindOf(title: string): ValueKind | undefined {
    const column = this.layout.get(title);
    return column && VALUE_KINDS[column.kind];
  }

  /** Throws unless the columns can make a usage event. */
  check(): void {
    const { table, layout, options } = this;
    checkMappings(table, options.map);
    // A JSON list with no items has no columns, and nothing to charge.
    if (table.rows === 0 && table.unit === 'item') return;
    for (const kind of ['account', 'operation'] as const) {
      if (has(layout, kind) || options[kind]) continue;
      throw table.columnsError(
        `No column gives the ${kind}. Add --${kind} ${kind.toUpperCase()} or --map COLUMN=${kind}`,
      );
    }
    if (!has(layout, 'id', 'time', 'date')) {
      throw table.columnsError(
        'No column gives an id or a time. Add --map COLUMN=id or --map COLUMN=time',
      );
    }
    if ([...layout.values()].some(({ name = '' }) => isGarbled(name)))
      throw table.columnsError('A name is unreadable');
  }

  notes(): string[] {
    const unread = this.unread.map(([title]) => title);
    const overruled = (['account', 'operation'] as const).filter(
      (kind) => this.options[kind] && has(this.layout, kind),
    );
    return [
      ...(unread.length > 0
        ? [
            `Columns not imported: ${listTitles(unread)}. --map COLUMN=FIELD reads one as ${FIELD_LIST}`,
          ]
        : []),
      ...overruled.map((kind) => `--${kind} applies only to rows whose own ${kind} is empty`),
    ];
  }

  /** Today's reading of the file under some mappings. */
  layoutWith(map: Mapping[]): Layout {
    const released = this.releasedLayoutWith(map);
    const mapped = new Set(map.map(({ title }) => foldName(title)));
    const taken = new Set(map.flatMap(({ field }) => (field ? foldName(labelOf(field)) : [])));
    const columns: Column[] = [];
    for (const [title, profile] of this.table.profiles) {
      const named = released.get(title);
      const isMapped = mapped.has(foldName(title));
      const column = isMapped ? named : this.guess(title, profile, named !== undefined);
      if (column && (isMapped || !taken.has(foldName(labelOf(column))))) columns.push(column);
    }

    const best = columns.filter((column) => !this.isOutranked(column, columns));
    const times = best.filter(({ kind }) => kind === 'time');
    const needsDate = times.every(({ title }) => {
      const profile = this.table.profiles.get(title);
      return profile?.isClocks === true || profile?.samples.size === 0;
    });
    const hasInput = best.some(({ kind, name = '', providerName = '' }) =>
      INPUT_COUNT.test(kind === 'modelUsage' ? name : providerName),
    );
    const isNeeded = ({ kind, origin, title }: Column): boolean => {
      if (origin === 'mapped') return true;
      if (kind === 'date') return needsDate;
      return kind !== 'modelUsage' || hasInput || /model_?usage\./i.test(title);
    };
    return new Map(best.filter(isNeeded).map((column) => [column.title, column]));
  }

  /** Version 1's reading: only `--map` and the fields' own names. A mapped column wins over a named one. */
  releasedLayoutWith(map: Mapping[]): Layout {
    const taken = new Set(map.flatMap(({ field }) => (field ? foldName(labelOf(field)) : [])));
    const layout = new Map<string, Column>();
    for (const title of this.table.profiles.keys()) {
      const mapping = map.findLast((each) => foldName(each.title) === foldName(title));
      const field = mapping ? mapping.field : parseField(title);
      if (!field || (!mapping && taken.has(foldName(labelOf(field))))) continue;

      const column: Column = { ...field, title, rank: 0, origin: mapping ? 'mapped' : 'named' };
      if (column.kind === 'usage' || column.kind === 'dimensions') {
        const unspelled = mapping ? column.name : column.name.toLowerCase();
        column.name = this.names.spell(column.kind, column.name) ?? unspelled;
      }
      layout.set(title, column);
    }
    return layout;
  }

  private guess(title: string, profile: Profile, isNamed: boolean): Column | undefined {
    const guess = guessField(title, this.names, this.isCloudEvents);
    if (!guess) return undefined;
    const { kind, name, isLoose = false } = guess;
    const column: Column = isNamed
      ? { ...guess, title, origin: 'named', rank: guess.rank - 1 }
      : { ...guess, title, origin: 'guessed' };

    if (kind === 'usage') {
      const isTotal = /^total|total$/.test(foldName(name));
      return { ...column, isOptional: isLoose || isTotal || profile.isWords };
    }
    if (isNamed || guess.rank === 1) return column;
    // A flag says more of the user's intent than a column that only may be the account.
    if ((kind === 'account' || kind === 'operation') && this.options[kind]) return undefined;
    if (profile.samples.size === 0) return this.table.rows === 0 ? column : undefined;
    if (!isLoose) return column;
    if (kind === 'time' || kind === 'date')
      return profile.isTimes || profile.isClocks ? column : undefined;
    return kind === 'quantity' && profile.isWords ? undefined : column;
  }

  /** Rows of JSON may each spell a field in their own way, so there the choice is left to the row. */
  private isOutranked(column: Column, columns: Column[]): boolean {
    const isPerRow = !this.table.hasHeader && !['id', 'account', 'operation'].includes(column.kind);
    if (isPerRow || column.origin !== 'guessed') return false;
    return columns.some(
      ({ rank, kind, name }) => rank < column.rank && kind === column.kind && name === column.name,
    );
  }
}

export function has(layout: Layout, ...kinds: Field['kind'][]): boolean {
  return [...layout.values()].some(({ kind }) => kinds.includes(kind));
}

/** Throws if a `--map` names a column that the file lacks. */
export function checkMappings(table: TableReader, map: Mapping<unknown>[] = []): void {
  const titles = new Set([...table.profiles.keys()].map(foldName));
  const missing = map.find(({ title }) => !titles.has(foldName(title)));
  if (missing)
    throw table.columnsError(`--map names ${quoted(missing.title)}, which is not a column`);
}
