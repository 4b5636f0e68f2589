// What Linux counts for each process: CPU time and memory.
import { readdirSync, readFileSync } from 'node:fs';

/** `/proc` counts in hundredths of a second, whatever the kernel's own tick. */
const TICK_MICROSECONDS = 10_000;

/** Microseconds, by what spent them. */
export type CpuTimes = Record<string, number>;

export interface Process {
  pid: number;
  parent: number;
  program: string;
  /** Its threads' CPU time, and that of its children that have ended. */
  microseconds: number;
}

/** Each of the given processes, with all that descend from it. */
export function processTrees(pids: number[]): Process[][] {
  const all = readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) ? readProcess(name) : []));
  const withDescendants = (root: Process): Process[] => [
    root,
    ...all.filter(({ parent }) => parent === root.pid).flatMap(withDescendants),
  ];
  return pids.map((root) => all.filter(({ pid }) => pid === root).flatMap(withDescendants));
}

/** "PostgreSQL" or "NATS", or undefined for any other program. */
export function serverOf({ program }: Process): string | undefined {
  if (program.startsWith('postgres')) return 'PostgreSQL';
  return program.startsWith('nats') ? 'NATS' : undefined;
}

/** The CPU time so far of each named process. A server among its descendants counts by itself. */
export function cpuTimesOf(roots: [name: string, pid: number][]): CpuTimes {
  const times: CpuTimes = {};
  for (const [index, tree] of processTrees(roots.map(([, pid]) => pid)).entries()) {
    for (const each of tree) {
      const name = serverOf(each) ?? roots[index][0];
      times[name] = (times[name] ?? 0) + each.microseconds;
    }
  }
  return times;
}

/** The most memory that a process has had resident. */
export function peakMegabytesOf({ pid }: Process): number {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  return (Number(/VmHWM:\s+(\d+)/.exec(status)[1]) * 1024) / 1e6;
}

function readProcess(pid: string): Process[] {
  let stat: string;
  try {
    stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  } catch {
    return []; // It has ended since it was listed.
  }
  const [, program, rest] = /\((.*)\) (.*)/s.exec(stat);
  const fields = rest.split(' ').map(Number);
  const ticks = fields[11] + fields[12] + fields[13] + fields[14];
  return [
    { pid: Number(pid), parent: fields[1], program, microseconds: ticks * TICK_MICROSECONDS },
  ];
}
