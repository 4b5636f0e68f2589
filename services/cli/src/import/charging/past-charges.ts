import type { CatalogHistory } from '@meterbook/catalog';
import { quoted } from '../../terminal/output';
import { digestOf, type DiskMap } from '../files/scratch';
import type { CatalogNames } from '../rows/catalog-names';
import type { EarlierRow } from '../rows/earlier-readings';
import { type EventName, isSameName } from '../rows/row-identity';
import type { Row } from '../rows/row-reader';
import { type Candidate, type Entry, FIELDS_READ, type Outcome, storedTime } from './entries';
import type { Lookups, Recorded } from './lookups';

/** An event with no time of its own is dated on arrival, this close to its commit at most. */
const MAX_ARRIVAL_MS = 30_000;

type Open = Entry & { candidate: Candidate };

/** Tells a row that was charged before from a new one, and from a different one with a used id. */
export class PastCharges {
  constructor(
    private readonly lookups: Lookups,
    /** The names of the events that rows of this file have been matched with. */
    private readonly claimed: DiskMap,
    private readonly catalogs: CatalogHistory,
    private readonly names: CatalogNames,
  ) {}

  /**
   * Settles the rows that were charged under another name, which the ledger would take for new. With
   * `isEveryRow` it settles those charged under their own too. Lists must come in the file's order.
   */
  async recognise(entries: Entry[], isEveryRow: boolean): Promise<void> {
    const open = entries.filter(
      (entry): entry is Open =>
        !!entry.candidate && (isEveryRow || namesOf(entry.candidate).length > 1),
    );
    const found = await this.lookups.events(open.flatMap(({ candidate }) => namesOf(candidate)));
    for (const entry of open) entry.outcome = this.match(entry.candidate, found);
  }

  /** Turns the ledger's duplicates into conflicts where the row is not the event that it charged. */
  async findConflicts(entries: Entry[]): Promise<void> {
    const duplicates = entries.filter(
      (entry): entry is Open =>
        entry.outcome?.status === 'duplicate' && entry.candidate?.row.id !== undefined,
    );
    if (!this.lookups.isAvailable) return;
    const found = await this.lookups.events(duplicates.map(({ candidate }) => candidate.name));
    for (const entry of duplicates) {
      const recorded = found.get(entry.candidate.name);
      if (recorded) entry.outcome = this.compare(entry.candidate, recorded);
    }
  }

  /**
   * One event stands for one row. A row that fits only one event claims it, so that no later row is
   * taken for it too. A row that fits several claims none, since it cannot tell which is its own.
   */
  private match(candidate: Candidate, found: Map<EventName, Recorded>): Outcome | undefined {
    const [own = candidate.name, ...others] = namesOf(candidate);
    const fits = others.flatMap((name) => {
      const recorded = found.get(name);
      const reading = recorded && this.readingOf(candidate, name, recorded);
      return reading && !this.isClaimed(name) ? [reading] : [];
    });
    const isOwnClaimed = candidate.row.id === undefined && this.isClaimed(own);
    const recorded = isOwnClaimed ? undefined : found.get(own);
    const [fit] = fits;

    if (recorded) {
      if (!fit) this.claim(own);
      return fit ? { status: 'duplicate' } : this.compare(candidate, recorded);
    }
    if (fit) {
      if (fits.length === 1) this.claim(fit.name);
      return { status: 'duplicate', skipped: fit.skipped };
    }
    // If another row has claimed the event with this row's name, charging under that name would be
    // ignored as a duplicate. So the row takes the name that an earlier reading gives it.
    if (isOwnClaimed)
      candidate.name =
        others.find((name) => name.subject === own.subject && !this.isClaimed(name)) ?? own;
    this.claim(candidate.name);
    return found.has(candidate.name) ? { status: 'duplicate' } : undefined;
  }

  private compare(candidate: Candidate, recorded: Recorded): Outcome {
    const { row, name } = candidate;
    const difference = row.id === undefined ? undefined : this.differenceOf(row, recorded);
    if (difference === undefined) return { status: 'duplicate' };
    const reading = this.readingOf(candidate, name, recorded);
    if (reading) return { status: 'duplicate', skipped: reading.skipped };
    const message =
      `The id ${quoted(name.id)} was charged before, with ${difference}. ` +
      'If this is other work, give it another id, or import its file with another --source';
    return { status: 'conflict', message };
  }

  /** The earlier reading of the row that made this event, if one did. */
  private readingOf(
    { earlier }: Candidate,
    name: EventName,
    recorded: Recorded,
  ): EarlierRow | undefined {
    const read = [recorded.metadata?.[FIELDS_READ]].flat();
    return earlier.find((reading) => {
      const { row, skipped } = reading;
      if (!isSameName(reading.name, name) || skipped.some((field) => read.includes(field)))
        return false;
      if (row.id === undefined) return true;
      return (
        (row.time !== undefined || isDatedOnArrival(recorded)) && !this.differenceOf(row, recorded)
      );
    });
  }

  /** What the event has that the row does not. What only one of them states is no difference, unless it is priced. */
  private differenceOf(row: Row, recorded: Recorded): string | undefined {
    const { operation = '', quantity = 1, member, time } = recorded;
    if (operation !== row.operation) return `the operation ${quoted(operation)}`;
    if (quantity !== (row.quantity ?? 1)) return `the quantity ${quantity}`;
    if (member !== undefined && row.member !== undefined && member !== row.member)
      return `the member ${quoted(member)}`;

    const pricing = this.names.pricingOf(operation);
    const usage = differingName(
      row.usage,
      recorded.usage,
      (name, stated) => stated !== '0' && !!pricing?.rates.has(name),
    );
    if (usage) return `${recorded.usage?.[usage] ?? '0'} of ${quoted(usage)}`;

    // The event has the catalog's spellings and defaults, so the row is given them too.
    const tariff = this.catalogs.tariffOfVersion(row, {}, recorded.catalogVersion ?? 0);
    const dimensions = 'code' in tariff ? row.dimensions : tariff.dimensions;
    const dimension = differingName(
      dimensions,
      recorded.dimensions,
      (name) => !!pricing?.dimensions.has(name),
    );
    if (dimension)
      return `${quoted(recorded.dimensions?.[dimension] ?? '')} as its ${quoted(dimension)}`;

    const lateMs = Date.parse(time) - Date.parse(storedTime(row.time) ?? time);
    return lateMs === 0 || (lateMs > 0 && isDatedOnArrival(recorded))
      ? undefined
      : `the time ${time}`;
  }

  private isClaimed(name: EventName): boolean {
    return this.claimed.get(keyOf(name)) !== undefined;
  }

  private claim(name: EventName): void {
    this.claimed.add(keyOf(name));
  }
}

/** A row's own name, and then each other that it may have had. */
function namesOf({ name, earlier }: Candidate): EventName[] {
  const names = [name];
  for (const other of earlier)
    if (!names.some((each) => isSameName(each, other.name))) names.push(other.name);
  return names;
}

function keyOf({ subject, source, id }: EventName): Buffer {
  return digestOf([subject, source, id]);
}

function isDatedOnArrival({ time, recordedAt }: Recorded): boolean {
  return Math.abs(Date.parse(recordedAt) - Date.parse(time)) <= MAX_ARRIVAL_MS;
}

function differingName(
  first: Record<string, string> = {},
  second: Record<string, string> = {},
  mattersAlone: (name: string, stated: string) => boolean,
): string | undefined {
  return Object.keys({ ...first, ...second }).find((name) => {
    const [one, other] = [first[name], second[name]];
    if (one !== undefined && other !== undefined) return one !== other;
    return mattersAlone(name, one ?? other ?? '');
  });
}
