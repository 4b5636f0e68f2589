import {
  type Amount,
  formatAmount,
  formatMeasure,
  type MeasureText,
  parseAmount,
  parseMeasure,
} from '@meterbook/amounts';
import { type DetailQuery, type DetailSums, MAX_REPORT_ROWS } from '@meterbook/contracts';
import { inSlices, sortInTurns } from '@meterbook/runtime';
import { ApiError } from '../../edge/http/api-error';

const MAX_USAGE_NAMES = 256;

export interface Consumed {
  credits: string;
  count: number;
  usage?: Record<string, MeasureText>;
}

interface Sums {
  key: DetailSums['key'];
  credits: Amount;
  count: number;
  usage: Map<string, { sum: bigint; count: number }>;
}

/** Adds up the slices of a consumption report that is read from the transactions. */
export class DetailedConsumption {
  private readonly groups = new Map<string, Sums>();
  private readonly overall = emptySums([]);

  constructor(private readonly query: DetailQuery) {}

  add(part: DetailSums): void {
    const order = sortKeyOf(part.key);
    const sums = this.groups.get(order) ?? emptySums(part.key);
    this.groups.set(order, sums);
    addTo(sums, part);
    addTo(this.overall, part);

    if (this.groups.size > MAX_REPORT_ROWS) {
      const limit = MAX_REPORT_ROWS.toLocaleString('en');
      const problem = `gives more than ${limit} rows: narrow the range or group by less`;
      throw ApiError.invalid('groupBy', problem);
    }
    if (this.overall.usage.size > MAX_USAGE_NAMES) {
      const problem = `finds more than ${MAX_USAGE_NAMES} names of usage: name an operation`;
      throw ApiError.invalid('include', problem);
    }
  }

  get total(): Consumed {
    return this.show(this.overall);
  }

  /** In the order of the rollups' reports, and like them without groups that have nothing left. */
  async *rows(): AsyncGenerator<Consumed[]> {
    const sorted = await sortInTurns([...this.groups.keys()], (first, second) =>
      first < second ? -1 : 1,
    );
    for await (const keys of inSlices([sorted])) {
      yield keys
        .flatMap((key) => this.groups.get(key) ?? [])
        .filter(({ credits, count }) => credits !== 0n || count !== 0)
        .map((sums) => ({
          ...Object.fromEntries(this.query.groupBy.map((name, index) => [name, sums.key[index]])),
          ...this.show(sums),
        }));
    }
  }

  private show({ credits, count, usage }: Sums): Consumed {
    const used = [...usage]
      .filter(([, each]) => each.count !== 0)
      .sort(([first], [second]) => (first < second ? -1 : 1))
      .map(([name, { sum }]) => [name, formatMeasure(sum)] as const);
    return {
      credits: formatAmount(credits),
      count,
      usage: this.query.withUsage ? Object.fromEntries(used) : undefined,
    };
  }
}

function emptySums(key: Sums['key']): Sums {
  return { key, credits: 0n, count: 0, usage: new Map() };
}

function addTo(sums: Sums, part: DetailSums): void {
  sums.credits += parseAmount(part.credits);
  sums.count += part.count;
  for (const [name, measure, count] of part.usage) {
    const before = sums.usage.get(name) ?? { sum: 0n, count: 0 };
    sums.usage.set(name, { sum: before.sum + parseMeasure(measure), count: before.count + count });
  }
}

/** Sorts by the bytes of each value, with `null` last: no stored text has the bytes 00 or FF. */
function sortKeyOf(key: Sums['key']): string {
  return key
    .map((text) => (text === null ? '\xFF' : Buffer.from(text).toString('latin1')))
    .join('\0');
}
