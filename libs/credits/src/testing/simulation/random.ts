import { hash } from 'node:crypto';

/** Choices that follow from a seed alone. */
export class Random {
  private bytes = Buffer.alloc(0);
  private count = 0;

  constructor(private readonly seed: string) {}

  /** A whole number from 0 up to, and not including, `end`. */
  below(end: number): number {
    const place = this.count++ % 12;
    if (place === 0) this.bytes = hash('sha512', `${this.seed} ${this.count}`, 'buffer');
    return this.bytes.readUIntBE(place * 5, 5) % end;
  }

  percent(chance: number): boolean {
    return this.below(100) < chance;
  }

  pick<Value>(...values: Value[]): Value {
    return values[this.below(values.length)];
  }

  /** One of the values, so many times in a hundred. */
  maybe<Value>(chance: number, ...values: Value[]): Value | undefined {
    return this.percent(chance) ? this.pick(...values) : undefined;
  }

  weighted(weights: Record<string, number>): string {
    let rest = this.below(Object.values(weights).reduce((a, b) => a + b));
    return Object.keys(weights).find((name) => (rest -= weights[name]) < 0);
  }
}
