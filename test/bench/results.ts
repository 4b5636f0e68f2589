// Prints Markdown. A row whose columns differ from those of the row before it starts a new table.
import { median } from './load';
import { SIZE } from './options';
import type { Turn } from './turns';

const MAX_MEGABYTES = 750;

const integers = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const short = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

type Unit = (value: number) => string;

export const whole: Unit = (count) => integers.format(count);
export const perSecond: Unit = (rate) => `${whole(rate)}/s`;
export const seconds: Unit = (time) => `${short.format(time)} s`;
export const milliseconds: Unit = (time) => `${short.format(time)} ms`;
export const microseconds: Unit = (time) => `${whole(time)} µs`;

/** The median, and in brackets the lowest and the highest. */
export function withRange(values: number[], unit: Unit): string {
  return `${unit(median(values))} (${unit(Math.min(...values))}–${unit(Math.max(...values))})`;
}

let lastHeading = '';

export function printParagraph(text: string): void {
  console.log(`\n${text}`);
  lastHeading = '';
}

interface Ratio {
  work: string;
  /** One value for each turn. */
  ours: number[];
  theirs: number[];
  unit: Unit;
  /** What `theirs` is, where that needs saying. */
  note?: string;
  atLeast?: number;
  atMost?: number;
}

/** Each turn gives one ratio, so a change in the machine's speed between turns cancels out. */
export function judge({ ours, theirs, atLeast, atMost }: Omit<Ratio, 'work' | 'unit'>) {
  const ratios = ours.map((value, turn) => value / theirs[turn]);
  const ratio = withRange(ratios, (value) => value.toFixed(2));
  if (atLeast !== undefined) {
    return { ratio, target: `≥ ${atLeast}`, isMet: median(ratios) >= atLeast };
  }
  if (atMost === undefined) return { ratio, target: '' };
  return { ratio, target: `≤ ${atMost}`, isMet: median(ratios) <= atMost };
}

export function printRatio(comparison: Ratio): void {
  const { work, ours, theirs, unit, note } = comparison;
  const { ratio, target, isMet } = judge(comparison);
  printRow({
    Work: work,
    Meterbook: unit(median(ours)),
    Against: [unit(median(theirs)), note].filter(Boolean).join(', '),
    Ratio: ratio,
    Target: target,
    Met: verdict(isMet),
  });
}

export function printFigure(work: string, figure: string, target = '', isMet?: boolean): void {
  printRow({ Work: work, Result: figure, Target: target, Met: verdict(isMet) });
}

export function printMemory(work: string, megabytes: number): void {
  const figure = `${whole(megabytes)} MB`;
  printFigure(`Peak memory ${work}`, figure, `< ${MAX_MEGABYTES} MB`, megabytes < MAX_MEGABYTES);
}

/** A row for each operation and a column for each process, with the median of the turns. */
export function printCpuTimes(operations: Record<string, Turn[]>): void {
  const all = Object.values(operations).flat();
  const names = [...new Set(all.flatMap(({ cpu }) => Object.keys(cpu)))];
  for (const [operation, turns] of Object.entries(operations)) {
    const cells = names.map((name) => [
      name,
      name in turns[0].cpu ? whole(median(turns.map(({ cpu }) => cpu[name]))) : '',
    ]);
    printRow({ 'CPU time in µs for': operation, ...Object.fromEntries(cells) });
  }
}

function verdict(isMet: boolean | undefined): string {
  if (isMet === undefined || SIZE !== 1) return '';
  return isMet ? 'Yes' : '**No**';
}

function printRow(cells: Record<string, string>): void {
  const line = (texts: string[]) => `| ${texts.join(' | ')} |`;
  const columns = Object.keys(cells);
  const heading = `\n${line(columns)}\n${line(columns.map(() => '---'))}`;
  if (heading !== lastHeading) console.log(heading);
  lastHeading = heading;
  console.log(line(Object.values(cells)));
}
