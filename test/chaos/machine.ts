import { readFileSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';

/** Returns a function that says how busy the machine has been since, to tell slowness from faults. */
export function watchLoad(): () => string {
  const [startedAt, waitedMsBefore] = [performance.now(), waitedForCpuMs()];
  return () => {
    const load = `Load average ${loadavg()[0].toFixed(1)} on ${cpus().length} × ${cpus()[0].model}`;
    if (waitedMsBefore === undefined) return load;
    const share = (waitedForCpuMs() - waitedMsBefore) / (performance.now() - startedAt);
    return `${load}; processes waited for a core ${Math.round(100 * share)}% of the time`;
  };
}

/** Linux's pressure stall information, where the kernel keeps it. */
function waitedForCpuMs(): number | undefined {
  try {
    return Number(/total=(\d+)/.exec(readFileSync('/proc/pressure/cpu', 'utf8'))[1]) / 1_000;
  } catch {
    return undefined;
  }
}
