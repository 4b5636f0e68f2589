import { spawnSync } from 'node:child_process';
import { NODE } from '../support/command';

/** How often each side of a ratio is measured. */
export const TURNS = Math.ceil(positive('BENCH_TURNS', 5));

/** Multiplies every count and duration. At any size but 1, no figure is held against its target. */
export const SIZE = positive('BENCH_SIZE', 1);

/** For Meterbook's processes alone. `--cpu-prof` writes a profile of each. */
export const NODE_FLAGS = process.env.BENCH_NODE_FLAGS?.split(' ').filter(Boolean) ?? [];

/** A count at this run's size, rounded up to a multiple of `step`. */
export function sized(count: number, step = 1): number {
  return Math.ceil((count * SIZE) / step) * step;
}

/** Returns `BENCH_NODE20`, or else a Node 20 on the `PATH`, if there is one. */
export function findNode20(): { file: string; version: string } | undefined {
  const given = process.env.BENCH_NODE20;
  const file = given || NODE;
  const version = spawnSync(file, ['--version'], { encoding: 'utf8' }).stdout?.trim();
  if (version?.startsWith('v20.')) return { file, version };
  if (given) throw new Error(`BENCH_NODE20 names ${given}, which is not Node 20`);
  return undefined;
}

function positive(name: string, byDefault: number): number {
  const value = Number(process.env[name] || byDefault);
  if (value > 0 && Number.isFinite(value)) return value;
  throw new Error(`${name} must be a number above 0`);
}
