import { rateSince } from './load';
import { TURNS } from './options';
import type { CpuTimes } from './processes';

/** One side's result in one turn. */
export interface Turn {
  rate: number;
  /** For each operation. */
  cpu: CpuTimes;
  count: number;
}

/** Times `work`, which returns how many operations it did. */
export async function measure(
  side: { cpuTimes(): CpuTimes },
  work: () => Promise<number>,
): Promise<Turn> {
  const before = side.cpuTimes();
  const loadBefore = process.cpuUsage();
  const startedAt = performance.now();
  const count = await work();
  const rate = rateSince(startedAt, count);
  const { user, system } = process.cpuUsage(loadBefore);
  const spent = Object.entries(side.cpuTimes()).map(([name, time]) => [
    name,
    (time - (before[name] ?? 0)) / count,
  ]);
  return {
    rate,
    count,
    cpu: { ...Object.fromEntries(spent), 'The load': (user + system) / count },
  };
}

/** Runs the sides one after another, in every turn, and returns each side's results by its name. */
export async function inTurns<Name extends string, Result>(
  sides: Record<Name, () => Promise<Result>>,
): Promise<Record<Name, Result[]>> {
  const results = {} as Record<Name, Result[]>;
  for (let turn = 0; turn < TURNS; turn++) {
    for (const name in sides) (results[name] ??= []).push(await sides[name]());
  }
  return results;
}

export const ratesOf = (turns: Turn[]): number[] => turns.map(({ rate }) => rate);
