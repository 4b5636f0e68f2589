import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { ANY_PORTS } from '../support/command';
import { Deployment } from './deployment';
import { NODE_FLAGS } from './options';
import { type CpuTimes, cpuTimesOf, peakMegabytesOf, processTrees, serverOf } from './processes';

export const COMMAND = 'dist/cli/main.js';
export const EVENTS_IN_A_LIST = 500;

export const newFolder = (): Promise<string> => mkdtemp(join(tmpdir(), 'meterbook-bench-'));

/** `meterbook start`, whole, in a new data folder. */
export class Instance extends Deployment {
  private child?: ChildProcess;

  private constructor(
    folder: string,
    node: string,
    private readonly flags: string[],
  ) {
    super(folder, node);
  }

  /** Runs `work` on a new instance, and removes it afterwards. */
  static async with<Result>(
    work: (instance: Instance) => Promise<Result>,
    flags: string[] = [],
    node = process.execPath,
  ): Promise<Result> {
    return new Instance(await newFolder(), node, flags).serve(work);
  }

  /** Returns how many milliseconds it took to be ready. */
  async start(): Promise<number> {
    const startedAt = performance.now();
    const flags = ['--data', this.folder, ...ANY_PORTS, '--json', ...this.flags];
    this.child = spawn(this.node, [...NODE_FLAGS, COMMAND, 'start', ...flags], {
      stdio: ['ignore', 'pipe', 'pipe'],
      env: { METERBOOK_LOG_LEVEL: 'error', ...process.env },
    });
    createInterface(this.child.stderr).on('line', (line) => {
      if (!line.startsWith('Stopping')) console.error(line);
    });
    for await (const line of createInterface(this.child.stdout)) {
      this.connect(JSON.parse(line));
      return performance.now() - startedAt;
    }
    throw new Error('Meterbook did not start');
  }

  async stop(): Promise<void> {
    await this.disconnect();
    if (this.child?.kill('SIGINT')) await once(this.child, 'exit');
  }

  run(command: string): Promise<unknown> {
    return promisify(execFile)(this.node, [COMMAND, command, '--data', this.folder]);
  }

  cpuTimes(): CpuTimes {
    return cpuTimesOf([['Node', this.child.pid]]);
  }

  /** The peak of resident memory, without the two servers. */
  peakMegabytes(): number {
    const [tree] = processTrees([this.child.pid]);
    return tree.reduce((sum, each) => sum + (serverOf(each) ? 0 : peakMegabytesOf(each)), 0);
  }
}
