import { type EmbeddedServer, freePort, startNats, startPostgres } from '@meterbook/embedded';
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { times } from '../support/plain-catalog';

const NATS_NODES = 3;
const BUILT_NATS = 'dist/nats/nats-server';

/** PostgreSQL or a NATS node. It comes back on the same port, with the same data. */
export class Server {
  /** Each time that it ended without having been told to. */
  readonly crashes: string[] = [];
  private running?: EmbeddedServer;

  constructor(
    readonly name: string,
    private readonly launch: (port?: number) => Promise<EmbeddedServer>,
    private readonly healthUrl?: string,
  ) {}

  get url(): string {
    return this.running.url;
  }

  async start(): Promise<void> {
    this.running = await this.launch(this.running?.port);
    void this.running.died.then(({ message }) => this.crashes.push(message));
  }

  async requireReady(): Promise<void> {
    if (!this.healthUrl) return;
    const response = await fetch(this.healthUrl);
    const text = await response.text();
    if (!response.ok) throw new Error(`${this.name} is not ready: ${text}`);
  }

  signal(signal: NodeJS.Signals): void {
    process.kill(this.running.pid, signal);
  }

  kill(): Promise<void> {
    return this.running.kill();
  }

  async stop(): Promise<void> {
    await this.running?.stop();
  }
}

export function postgresIn(folder: string): Server {
  const directory = join(folder, 'postgres');
  return new Server('postgres', (port) => startPostgres({ directory, port }));
}

export async function natsClusterIn(folder: string): Promise<Server[]> {
  const binary =
    process.env.METERBOOK_NATS_BIN || (existsSync(BUILT_NATS) ? BUILT_NATS : undefined);
  const password = randomBytes(16).toString('hex');
  const anyAddress = async () => `127.0.0.1:${await freePort()}`;
  const addresses = await Promise.all(times(NATS_NODES, anyAddress));
  const monitors = await Promise.all(times(NATS_NODES, anyAddress));
  const routes = addresses.map((address) => `nats://route:${password}@${address}`);

  return addresses.map((listen, index) => {
    const name = `nats-${index + 1}`;
    const authorization = { user: 'route', password };
    // If the nodes advertised their addresses, a client would reconnect directly and miss the faults.
    const cluster = { name: 'chaos', listen, routes, authorization, no_advertise: true };
    const settings = { server_name: name, http: monitors[index], cluster };
    const options = { directory: join(folder, name), binary, password, settings };
    const healthUrl = `http://${monitors[index]}/healthz`;
    return new Server(name, (port) => startNats({ ...options, port }), healthUrl);
  });
}
