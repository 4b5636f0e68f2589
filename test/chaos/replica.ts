import { freePort } from '@meterbook/embedded';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { RunningCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { Wire } from './wire';

const PROBE_TIMEOUT_MS = 5_000;

// Each replica listens for the exit.
process.setMaxListeners(0);

export interface ReplicaOptions {
  /** Where the logs go. */
  folder: string;
  databaseUrl: string;
  natsUrls: string[];
  catalogFile: string;
  env: Record<string, string>;
}

/** One `meterbook serve` process, with wires of its own to the servers. It keeps its ports. */
export class Replica {
  /** Each time that it ended without having been told to, or failed to drain. */
  readonly crashes: string[] = [];
  readonly url: string;
  readonly publicUrl: string;
  private command?: RunningCommand;

  private constructor(
    readonly name: string,
    readonly service: string,
    private readonly port: number,
    private readonly publicPort: number,
    readonly toPostgres: Wire[],
    readonly toNats: Wire[],
    private readonly options: ReplicaOptions,
  ) {
    this.url = `http://127.0.0.1:${port}`;
    this.publicUrl = `http://127.0.0.1:${publicPort}`;
  }

  static async prepare(name: string, options: ReplicaOptions): Promise<Replica> {
    const [service] = name.split('-');
    const toPostgres = [await Wire.to(options.databaseUrl)];
    const toNats = await Promise.all(options.natsUrls.map((url) => Wire.to(url)));
    const [port, publicPort] = [await freePort(), await freePort()];
    return new Replica(name, service, port, publicPort, toPostgres, toNats, options);
  }

  get wires(): Wire[] {
    return [...this.toPostgres, ...this.toNats];
  }

  /** `main` is the command's file. By default, the checkout's. */
  async start(main?: string): Promise<void> {
    const { folder, catalogFile, env } = this.options;
    const ports = ['--port', String(this.port), '--public-port', String(this.publicPort)];
    const flags = [...ports, '--catalog', catalogFile];
    const command = new RunningCommand(['serve', this.service, ...flags], {
      main,
      env: {
        ...env,
        METERBOOK_DATABASE_URL: this.toPostgres[0].url,
        METERBOOK_NATS_URL: this.toNats.map(({ url }) => url).join(','),
      },
    });
    this.command = command;
    // It is in a process group of its own, so it would outlive a run that is interrupted.
    const kill = () => command.signal('SIGKILL');
    process.on('exit', kill);
    void command.ended.then(({ code, stdout, stderr }) => {
      process.off('exit', kill);
      appendFileSync(join(folder, `${this.name}.log`), stdout + stderr);
      if (this.command !== command) return;
      this.crashes.push(`${this.name} ended (${code}): ${stderr.slice(-1_000)}`);
    });
  }

  /** Waits until the new process has loaded its code and started its service. */
  async untilStarted(): Promise<void> {
    const { command } = this;
    await eventually(() => {
      if (!`${command.stdout}${command.stderr}`.includes('"message":"Started"')) {
        throw new Error(`${this.name} does not start`);
      }
    });
  }

  async requireReady(): Promise<void> {
    const { status, text } = await this.readiness();
    if (status !== 200) throw new Error(`${this.name} is not ready: ${text}`);
  }

  /** The response of `/readyz`. The status is 0 if there is none. */
  async readiness(): Promise<{ status: number; text: string }> {
    const signal = AbortSignal.timeout(PROBE_TIMEOUT_MS);
    return fetch(`${this.url}/readyz`, { signal })
      .then(async (response) => ({ status: response.status, text: await response.text() }))
      .catch(() => ({ status: 0, text: 'it does not respond' }));
  }

  /** What a ledger's metrics say of it. `id` is its name in the map of the accounts. */
  async role(): Promise<{ isLeader: boolean; id?: string; share: number }> {
    const metrics = await (await fetch(`${this.url}/metrics`)).text();
    const [, id, share = 0] =
      /^meterbook_ledger_share\{.*?replica="(.*?)".* (\S+)$/m.exec(metrics) ?? [];
    const isLeader = /^meterbook_ledger_active(\{.*\})? 1$/m.test(metrics);
    return { isLeader, id, share: Number(share) };
  }

  signal(signal: NodeJS.Signals): void {
    this.command?.signal(signal);
  }

  async kill(): Promise<void> {
    await this.end('SIGKILL');
  }

  async stop(): Promise<void> {
    const { code, stderr } = await this.end('SIGTERM');
    if (code === 0) return;
    this.crashes.push(`${this.name} did not drain (${code}): ${stderr.slice(-1_000)}`);
  }

  private end(signal: NodeJS.Signals) {
    const { command } = this;
    this.command = undefined;
    return command?.stop(signal);
  }
}
