import { quoted } from '../../terminal/output';
import type { Unit } from '../files/records';
import { digestOf, type DiskMap } from '../files/scratch';

export type RepeatChoice = 'first' | 'last';

/** A row with an id. */
export interface Identified {
  line: number;
  id: string;
  /** What else tells it from a row with the same id. */
  scope: string[];
}

/** Finds the rows of a file that share an id, and which of them counts. */
export class RepeatedIds {
  private hasRepeats = false;

  constructor(
    /** For each id: the line of the row that counts, and a hash of its values. */
    private readonly rows: DiskMap,
    private readonly unit: Unit,
    private readonly choice: RepeatChoice | undefined,
  ) {}

  /** Throws at a row that differs from an earlier one with its id, unless a choice was made. */
  observe({ line, id, scope }: Identified, values: Buffer): void {
    const hash = values.readUIntBE(0, 6);
    const earlier = this.rows.update(digestOf([id, scope]), (stored) =>
      !stored || this.choice === 'last' ? [line, hash] : undefined,
    );
    if (!earlier) return;
    this.hasRepeats = true;
    if (this.choice || earlier[1] === hash) return;
    const { unit } = this;
    throw new Error(
      `The id ${quoted(id)} is on ${unit} ${String(earlier[0])} and on ${unit} ${line}, which differ. ` +
        'Say which counts: --repeated-ids first or --repeated-ids last. If both do, give each an id of its own',
    );
  }

  /** Whether another row counts in this one's place. */
  isRepeat({ line, id, scope }: Identified): boolean {
    return this.hasRepeats && this.rows.get(digestOf([id, scope]))?.[0] !== line;
  }
}
