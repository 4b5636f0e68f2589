import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, existsSync, openSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { forgetProcess, recordProcess } from './leftovers';

const POLL_MS = 20;
const STOP_TIMEOUT_MS = 60_000;
const QUOTED_LOG_LINES = 5;

export interface Program {
  /** What messages call it. */
  name: string;
  file: string;
  args: string[];
  /** Where its log and the record of its process are kept. */
  directory: string;
  cwd: string;
  /** The signal that makes it finish its writes and exit. */
  stopSignal: NodeJS.Signals;
  user?: { uid: number; gid: number };
  /** An open file to read as standard input. */
  input?: number;
}

export function logFileIn(directory: string): string {
  return join(directory, 'server.log');
}

const stopsAtExit = new Set<() => void>();

// For a crash or a forced exit. In an orderly stop nothing is left running by now.
process.on('exit', () => stopsAtExit.forEach((stop) => stop()));

/** A child process that writes to a log file and gets no signals from the terminal. */
export class Child {
  /** Resolves with how the program ended: "exit code 1", "SIGKILL". */
  readonly ended: Promise<string>;
  private readonly process: ChildProcess;
  private readonly logFile: string;
  private hasEnded = false;

  constructor(private readonly program: Program) {
    const { file, args, directory, cwd, stopSignal, user, input = 'ignore' } = program;
    this.logFile = logFileIn(directory);
    if (existsSync(this.logFile)) renameSync(this.logFile, join(directory, 'previous.log'));

    const log = openSync(this.logFile, 'a', 0o600);
    // Its own process group keeps Ctrl-C from reaching it, so it serves until the services have
    // drained. It does not inherit our environment, which holds secrets and perhaps PG* variables.
    const env = { PATH: process.env['PATH'], LC_ALL: 'C', TZ: 'UTC' };
    this.process = spawn(file, args, {
      ...user,
      cwd,
      env,
      detached: true,
      stdio: [input, log, log],
    });
    closeSync(log);

    if (this.process.pid !== undefined) recordProcess(directory, this.process.pid, stopSignal);
    const stopAtExit = (): void => void this.process.kill(stopSignal);
    stopsAtExit.add(stopAtExit);
    this.ended = new Promise<string>((resolve) => {
      this.process.once('error', (error) => resolve(error.message));
      this.process.once('exit', (code, signal) => resolve(signal ?? `exit code ${String(code)}`));
    }).finally(() => {
      this.hasEnded = true;
      stopsAtExit.delete(stopAtExit);
    });
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  /** Waits for a line of the log, and throws if the program ends first. */
  async untilLogged(line: RegExp): Promise<void> {
    while (!line.test(this.readLog())) {
      if (this.hasEnded) throw await this.failure('did not start');
      await sleep(POLL_MS);
    }
  }

  /** Waits for the program to finish its work, and throws if it fails. */
  async untilDone(): Promise<void> {
    await this.ended;
    if (this.process.exitCode !== 0) throw await this.failure('failed');
  }

  /** An error that says how the program ended and quotes the end of its log. */
  async failure(whatHappened: string): Promise<Error> {
    const summary = `${this.program.name} ${whatHappened} (${await this.ended}).`;
    const lastLines = this.readLog().trim().split('\n').slice(-QUOTED_LOG_LINES);
    return new Error([`${summary} The end of ${this.logFile}:`, ...lastLines].join('\n  '));
  }

  async stop(): Promise<void> {
    if (this.hasEnded) return;
    this.process.kill(this.program.stopSignal);
    this.process.kill('SIGCONT');
    const killTimer = setTimeout(() => void this.kill(), STOP_TIMEOUT_MS);
    await this.ended;
    clearTimeout(killTimer);
    if (this.process.signalCode === null) forgetProcess(this.program.directory);
  }

  async kill(): Promise<void> {
    this.process.kill('SIGKILL');
    await this.ended;
  }

  private readLog(): string {
    return existsSync(this.logFile) ? readFileSync(this.logFile, 'utf8') : '';
  }
}
