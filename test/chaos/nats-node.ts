import { type EmbeddedServer, freePort, startNats } from '@meterbook/embedded';
import { execFile, execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { times } from '../support/plain-catalog';
import { isInSandbox, whyMissing } from './sandbox';
import { Server } from './server';

const NODES = 3;
const BUILT_NATS = 'dist/nats/nats-server';
const binary = process.env.METERBOOK_NATS_BIN || (existsSync(BUILT_NATS) ? BUILT_NATS : undefined);
// As in infra/nats/server.conf and deploy/nats/nats.yaml.
const PINGS = { ping_interval: '2s', ping_max: 3 };
const LIVENESS_PROBE = ['infra/nats/probe.sh', '/healthz?js-server-only=true'];
const PROBE_PERIOD_MS = 3_000;

interface NodeOptions {
  directory: string;
  password: string;
  monitorPort: number;
  cluster: object;
  /** A folder of BusyBox's programs, which are those of NATS's image. Without it, no probe runs. */
  busybox?: string;
}

/** A node of the cluster, under the liveness probe that ships for Kubernetes and Compose. */
export class NatsNode extends Server {
  /** Resolves with what the last probe printed. */
  private probing = Promise.resolve('');
  private isStopped = false;

  private constructor(
    name: string,
    private readonly options: NodeOptions,
  ) {
    super(name, join(options.directory, 'store'));
    if (options.busybox) void this.keepProbing();
  }

  static async cluster(folder: string): Promise<NatsNode[]> {
    const password = randomBytes(16).toString('hex');
    const addresses = await Promise.all(times(NODES, async () => `127.0.0.1:${await freePort()}`));
    const monitorPorts = await Promise.all(times(NODES, freePort));
    const routes = addresses.map((address) => `nats://route:${password}@${address}`);
    const busybox = isInSandbox() && !whyMissing('busybox') ? linkBusybox(folder) : undefined;

    return addresses.map((listen, index) => {
      const name = `nats-${index + 1}`;
      const authorization = { user: 'route', password };
      // If the nodes advertised their addresses, a client would reconnect directly and miss the faults.
      const cluster = { name: 'chaos', listen, routes, authorization, no_advertise: true };
      const [directory, monitorPort] = [join(folder, name), monitorPorts[index]];
      return new NatsNode(name, { directory, password, monitorPort, cluster, busybox });
    });
  }

  async requireReady(): Promise<void> {
    const { ok, text } = await this.health();
    if (!ok) throw new Error(`${this.name} is not ready: ${text}`);
  }

  async requireFailedWrite(): Promise<void> {
    const { text } = await this.health();
    if (!/write error|not enabled/.test(text))
      throw new Error(`${this.name} still writes: ${text}`);
  }

  override stop(): Promise<void> {
    this.isStopped = true;
    return super.stop();
  }

  protected launch(port?: number): Promise<EmbeddedServer> {
    const { directory, password, monitorPort, cluster } = this.options;
    const settings = {
      ...PINGS,
      server_name: this.name,
      http: `127.0.0.1:${monitorPort}`,
      cluster,
      jetstream: { store_dir: 'store' },
    };
    return startNats({ directory, port, binary, password, settings, isSupervised: true });
  }

  protected async restartIfExpected(): Promise<boolean> {
    if (!(await this.probing).startsWith('Restarting')) return false;
    await this.start();
    return true;
  }

  private async health(): Promise<{ ok: boolean; text: string }> {
    const response = await fetch(
      `http://127.0.0.1:${this.options.monitorPort}/healthz?details=true`,
    );
    return { ok: response.ok, text: await response.text() };
  }

  private async keepProbing(): Promise<void> {
    const { busybox, monitorPort } = this.options;
    while (!this.isStopped) {
      await sleep(PROBE_PERIOD_MS, null, { ref: false });
      const { running } = this;
      if (!running) continue;
      const env = {
        PATH: busybox,
        PROBE_PID: String(running.pid),
        PROBE_PORT: String(monitorPort),
        PROBE_STORE: this.disk.path,
      };
      this.probing = new Promise((resolve) => {
        execFile('sh', LIVENESS_PROBE, { env, timeout: 5_000 }, (_, stdout) => resolve(stdout));
      });
      if ((await this.probing).startsWith('Restarting')) {
        while (this.running === running && !this.isStopped) await sleep(100, null, { ref: false });
      }
    }
  }
}

/** Why the server is older than that version, or undefined if it is not. */
export function whyNatsIsOlder(wanted: string): string | undefined {
  const banner = execFileSync(binary ?? 'nats-server', ['--version'], { encoding: 'utf8' });
  const [found] = /\d[\d.]+/.exec(banner);
  if (found.localeCompare(wanted, 'en', { numeric: true }) >= 0) return undefined;
  return `it needs NATS ${wanted} or later in METERBOOK_NATS_BIN, and this is ${found}`;
}

function linkBusybox(folder: string): string {
  const programs = join(folder, 'busybox');
  mkdirSync(programs);
  execFileSync('sh', ['-c', '"$(command -v busybox)" --install -s "$0"', programs]);
  return programs;
}
