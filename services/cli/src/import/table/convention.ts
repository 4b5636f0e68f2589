import { quoted } from '../../terminal/output';
import type { Cell, Unit } from '../files/records';

export interface LocatedCell extends Cell {
  line: number;
  unit: Unit;
}

/** Works out which of several ways to write a value a file follows, or says why it cannot. */
export class Convention<Choice extends string> {
  private readonly ruledOutBy = new Map<Choice, LocatedCell>();
  /** For each pair of choices, the first value that they both read, and read differently. */
  private readonly conflicts = new Map<string, { choices: Choice[]; cell: LocatedCell }>();

  constructor(
    private readonly flag: string,
    private readonly choices: readonly Choice[],
  ) {}

  /** `read` returns the value under a choice, or `undefined` if it is invalid under that choice. */
  observe(cell: LocatedCell, read: (choice: Choice) => unknown): void {
    const readings = this.choices.map((choice) => ({ choice, value: read(choice) }));
    const valid = readings.filter(({ value }) => value !== undefined);
    // If no choice can read the value, its row is rejected later, and no choice is ruled out.
    if (valid.length === 0) return;

    for (const { choice, value } of readings) {
      if (value === undefined && !this.ruledOutBy.has(choice)) this.ruledOutBy.set(choice, cell);
    }
    for (const first of valid) {
      for (const second of valid.filter(({ value }) => value !== first.value)) {
        const choices = [first.choice, second.choice];
        if (!this.conflicts.has(choices.join()))
          this.conflicts.set(choices.join(), { choices, cell });
      }
    }
  }

  /** Takes in what was observed in another column. */
  add(other: Convention<Choice>): this {
    for (const [choice, cell] of other.ruledOutBy)
      if (!this.ruledOutBy.has(choice)) this.ruledOutBy.set(choice, cell);
    for (const [pair, conflict] of other.conflicts)
      if (!this.conflicts.has(pair)) this.conflicts.set(pair, conflict);
    return this;
  }

  /** The choices that read every value. */
  get possible(): Choice[] {
    return this.choices.filter((choice) => !this.ruledOutBy.has(choice));
  }

  /**
   * Returns a choice that reads every value. Throws if none does, or if two read a value differently.
   * An `unlikely` choice is taken only if no other is possible.
   */
  settle(unlikely: readonly Choice[] = []): Choice {
    const likely = this.possible.filter((choice) => !unlikely.includes(choice));
    const possible = likely.length > 0 ? likely : this.possible;
    const [choice] = possible;
    if (choice === undefined) {
      const cells = [...new Set(this.ruledOutBy.values())].map(cite).join(' and ');
      throw new Error(`${cells} are written in different ways. ${this.advise(this.choices)}`);
    }
    for (const { choices, cell } of this.conflicts.values()) {
      if (!choices.every((one) => possible.includes(one))) continue;
      throw new Error(`${cite(cell)} can be read in more than one way. ${this.advise(possible)}`);
    }
    return choice;
  }

  private advise(choices: readonly Choice[]): string {
    return `Say which is meant: ${choices.map((choice) => `${this.flag} ${choice}`).join(' or ')}`;
  }
}

export function cite({ text, title, line, unit }: LocatedCell): string {
  return `${quoted(text)} (${unit} ${line}, column ${quoted(title)})`;
}
