import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

const RECORD_FILE = 'process.json';
const TIMEOUT_MS = 30_000;
const POLL_MS = 20;

interface ProcessRecord {
  pid: number;
  /** Tells the process from a later one with the same id. */
  birth: string | undefined;
  /** Tells the folder from a copy, whose record names the original's process. */
  folder: string;
  stopSignal: NodeJS.Signals;
}

/** Notes which process works in `directory`, so that it can be found after a crash. */
export function recordProcess(directory: string, pid: number, stopSignal: NodeJS.Signals): void {
  const record: ProcessRecord = { pid, birth: birthOf(pid), folder: idOf(directory), stopSignal };
  writeFileSync(join(directory, RECORD_FILE), JSON.stringify(record));
}

export function forgetProcess(directory: string): void {
  rmSync(join(directory, RECORD_FILE), { force: true });
}

/**
 * Ends the process that an earlier run left in `directory`, if its start time and folder match the
 * record. Returns the recorded process id, whether or not it was still running.
 */
export async function endLeftover(directory: string): Promise<number | undefined> {
  const record = readRecord(directory);
  if (record?.folder === idOf(directory)) {
    const hasEnded = (await end(record, record.stopSignal)) || (await end(record, 'SIGKILL'));
    if (!hasEnded) throw new Error(`Process ${record.pid} still uses ${directory}; end it first`);
  }
  return record?.pid;
}

async function end({ pid, birth }: ProcessRecord, signal: NodeJS.Signals): Promise<boolean> {
  const isRunning = (): boolean => birth !== undefined && birthOf(pid) === birth;
  try {
    if (isRunning()) process.kill(pid, signal);
    // A stopped process handles the signal only after SIGCONT.
    if (isRunning()) process.kill(pid, 'SIGCONT');
  } catch {
    return !isRunning();
  }
  const deadline = Date.now() + TIMEOUT_MS;
  while (isRunning() && Date.now() < deadline) await setTimeout(POLL_MS);
  return !isRunning();
}

function readRecord(directory: string): ProcessRecord | undefined {
  try {
    return JSON.parse(readFileSync(join(directory, RECORD_FILE), 'utf8')) as ProcessRecord;
  } catch {
    // A missing or half-written record identifies no process, so none is ended.
    return undefined;
  }
}

function idOf(directory: string): string {
  const { dev, ino } = statSync(directory, { bigint: true });
  return `${String(dev)}:${String(ino)}`;
}

/** A running process's start time. Undefined for one that has ended, including a zombie. */
function birthOf(pid: number): string | undefined {
  if (process.platform !== 'linux') {
    const { stdout } = spawnSync('ps', ['-o', 'lstart=', '-p', String(pid)], { encoding: 'utf8' });
    return stdout.trim() || undefined;
  }
  try {
    const status = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const [state, ...fields] = status.slice(status.lastIndexOf(')') + 2).split(' ');
    const ticksAfterBoot = fields[18] ?? '';
    const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
    return state === 'Z' ? undefined : `${boot}:${ticksAfterBoot}`;
  } catch {
    return undefined;
  }
}
