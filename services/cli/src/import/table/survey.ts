import { isGarbled, NAME_THE_ENCODING } from '../files/encodings';
import type { FileRecord, Format } from '../files/records';
import {
  DATE_ORDERS,
  type DateOrder,
  dependsOnOrder,
  readDate,
  unlikelyOrders,
} from '../values/dates';
import { LocalTime } from '../values/local-time';
import {
  DECIMAL_MARKS,
  type DecimalMark,
  isPlainInteger,
  readNumber,
  splitUnit,
} from '../values/numbers';
import { isClock, readTime } from '../values/times';
import { isNull } from '../values/words';
import { cite, Convention, type LocatedCell } from './convention';

/** What the flags, or the file's own marks, have already settled. */
export interface Settled {
  encoding?: string;
  dateOrder?: DateOrder;
  decimalMark?: DecimalMark;
}

export interface Conventions {
  dateOrder: DateOrder;
  decimalMarkOf(title: string): DecimalMark;
}

/** How the cells of a column that is imported are read. */
export type ValueKind = 'id' | 'text' | 'number' | 'time';

const MAX_COLUMNS = 10_000;
const MAX_SAMPLES = 50;
const MAX_SAMPLE_LENGTH = 80;
const FLOAT_ID = /^\d+\.0$/;
const UTC = new LocalTime('UTC');

/** What the first pass has seen in one column, before it is known what the column means. */
export class Profile {
  /** Its first distinct values. */
  readonly samples = new Set<string>();
  hasNumber = false;
  garbled?: LocatedCell;
  /** Its first value, for as long as they all look like `101.0`. */
  floatId?: LocatedCell | null;
  readonly dates = new Convention('--date-order', DATE_ORDERS);
  readonly unlikelyOrders = new Set<DateOrder>();
  readonly marks = new Convention('--decimal-mark', DECIMAL_MARKS);
  hasComma = false;

  /** Whether it has values, and none is a number. */
  get isWords(): boolean {
    return this.samples.size > 0 && !this.hasNumber;
  }

  get isClocks(): boolean {
    return this.mostly(isClock);
  }

  get isTimes(): boolean {
    return this.mostly((text) => DATE_ORDERS.some((order) => readTime(text, order, UTC)));
  }

  mostly(test: (text: string) => boolean): boolean {
    return [...this.samples].filter(test).length * 2 > this.samples.size;
  }
}

/** The first pass over a file. It finds every ambiguity before anything is written. */
export class Survey {
  rows = 0;
  readonly profiles = new Map<string, Profile>();

  constructor(
    private readonly settled: Settled,
    private readonly format: Format,
  ) {
    for (const title of format.titles ?? []) this.profileOf(title);
  }

  observe({ line, cells, problem }: FileRecord): void {
    this.rows++;
    if (problem !== undefined) return;
    for (const { title, text } of cells) {
      const profile = this.profileOf(title);
      if (isNull(text)) continue;
      const cell = { title, text, line, unit: this.format.unit };
      if (profile.samples.size < MAX_SAMPLES) profile.samples.add(text.slice(0, MAX_SAMPLE_LENGTH));
      if (isGarbled(text)) profile.garbled ??= cell;
      if (profile.floatId !== null)
        profile.floatId = FLOAT_ID.test(text) ? (profile.floatId ?? cell) : null;

      if (isPlainInteger(text)) profile.hasNumber = true;
      else if (dependsOnOrder(text)) observeDate(profile, cell);
      else this.observeNumber(profile, cell);
    }
  }

  /** Throws if the columns that are imported can be read in more than one way. */
  conclude(kindOf: (title: string) => ValueKind | undefined): Conventions {
    const imported = [...this.profiles].flatMap(([title, profile]) => {
      const kind = kindOf(title);
      return kind ? [{ title, profile, kind }] : [];
    });
    for (const { profile, kind } of imported) {
      if (profile.garbled && !this.settled.encoding) {
        throw new Error(`${cite(profile.garbled)} ${NAME_THE_ENCODING}`);
      }
      if (profile.floatId && kind === 'id') {
        const problem = 'is an id saved as a decimal, as are all in its column';
        throw new Error(
          `${cite(profile.floatId)} ${problem}. Save the column as text, without the ".0"`,
        );
      }
    }
    const decimalMarkOf = this.settleMarks(imported.filter(({ kind }) => kind === 'number'));
    const times = imported.filter(({ kind }) => kind === 'time').map(({ profile }) => profile);
    return { dateOrder: this.settled.dateOrder ?? settleOrder(times), decimalMarkOf };
  }

  private profileOf(title: string): Profile {
    let profile = this.profiles.get(title);
    if (profile) return profile;
    if (this.profiles.size === MAX_COLUMNS)
      throw new Error(`The file has over ${MAX_COLUMNS} columns`);
    this.profiles.set(title, (profile = new Profile()));
    return profile;
  }

  private observeNumber(profile: Profile, cell: LocatedCell): void {
    const { number } = splitUnit(cell.text);
    if (!DECIMAL_MARKS.some((mark) => readNumber(number, mark) !== undefined)) return;
    profile.hasNumber = true;
    profile.hasComma ||= number.includes(',');
    // In a comma-separated file, 1,234 is taken as thousands and 1.234 as a decimal.
    const isUsual =
      this.format.decimalPoint === 'usual' && /^(\d+,|[1-9]\d{0,2}\.)\d{3}$/.test(number);
    profile.marks.observe(cell, (mark) =>
      isUsual && mark === 'comma' ? undefined : readNumber(number, mark),
    );
  }

  /**
   * In a comma-separated file the decimal mark is decided once, for all columns. In other files each
   * column decides, because a spreadsheet may have reformatted only some of them. One that cannot
   * follows the others, but 1.234 beside 0.5 stays in doubt: that is how such a spreadsheet leaves 1234.
   */
  private settleMarks(
    columns: { title: string; profile: Profile }[],
  ): Conventions['decimalMarkOf'] {
    const { decimalPoint } = this.format;
    const given = decimalPoint === 'certain' ? 'point' : this.settled.decimalMark;
    if (given) return () => given;

    const ofFile = new Convention('--decimal-mark', DECIMAL_MARKS);
    for (const { profile } of columns) ofFile.add(profile.marks);
    if (decimalPoint === 'usual') {
      const mark = ofFile.settle();
      return () => mark;
    }
    const ruledOut = DECIMAL_MARKS.filter((mark) => !ofFile.possible.includes(mark));
    const marks = new Map(
      columns.map(({ title, profile }) => {
        const follows = ruledOut.includes('point') || profile.hasComma;
        return [title, profile.marks.settle(follows ? ruledOut : [])];
      }),
    );
    return (title) => marks.get(title) ?? 'point';
  }
}

function observeDate(profile: Profile, cell: LocatedCell): void {
  const { text } = cell;
  // With points and a full year, 03.04.2026 is how Europe writes 3 April.
  const isEuropean = /^\d+\.\d+\.\d{4}/.test(text) && readDate(text, 'dmy') !== undefined;
  profile.dates.observe(cell, (order) =>
    isEuropean && order !== 'dmy' ? undefined : readDate(text, order)?.midnightMs,
  );
  for (const order of unlikelyOrders(text)) profile.unlikelyOrders.add(order);
}

function settleOrder(profiles: Profile[]): DateOrder {
  const dates = new Convention('--date-order', DATE_ORDERS);
  for (const profile of profiles) dates.add(profile.dates);
  return dates.settle(profiles.flatMap((profile) => [...profile.unlikelyOrders]));
}
