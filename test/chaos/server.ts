import type { EmbeddedServer } from '@meterbook/embedded';
import { Disk } from './disk';
import { isInSandbox } from './sandbox';

/** PostgreSQL or a NATS node. It comes back on the same port, with the same data. */
export abstract class Server {
  /** Each time that it ended without having been told to. */
  readonly crashes: string[] = [];
  /** Only in the sandbox does it have a disk of its own. */
  readonly disk?: Disk;
  protected running?: EmbeddedServer;

  constructor(
    readonly name: string,
    dataFolder: string,
  ) {
    if (isInSandbox()) this.disk = new Disk(dataFolder);
  }

  protected abstract launch(port?: number): Promise<EmbeddedServer>;

  /** Whether its supervisor has started it again, after it ended for a cause that is expected. */
  protected abstract restartIfExpected(): Promise<boolean>;

  get url(): string {
    return this.running.url;
  }

  get pid(): number {
    return this.running.pid;
  }

  async start(): Promise<void> {
    this.running = await this.launch(this.running?.port);
    void this.running.died
      .then(async (cause) => {
        if (!(await this.restartIfExpected())) throw cause;
      })
      .catch(({ message }) => this.crashes.push(message));
  }

  signal(signal: NodeJS.Signals): void {
    process.kill(this.pid, signal);
  }

  kill(): Promise<void> {
    return this.running.kill();
  }

  async stop(): Promise<void> {
    await this.running?.stop();
  }
}
