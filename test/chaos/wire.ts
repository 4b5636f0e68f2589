import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

const LOOPBACK = '127.0.0.1';

/** A TCP relay on loopback between one process and one server, which can be made to fail. */
export class Wire {
  /** The server's URL, by way of this wire. */
  url: string;
  timesDialled = 0;
  private readonly sockets = new Set<Socket>();
  private readonly listener = createServer({ noDelay: true }, (client) => this.relay(client));
  private state: 'whole' | 'cut' | 'stalled' = 'whole';

  private constructor(private serverPort: number) {}

  static async to(serverUrl: string): Promise<Wire> {
    const url = new URL(serverUrl);
    const wire = new Wire(Number(url.port));
    await once(wire.listener.listen(0, LOOPBACK), 'listening');
    url.port = String((wire.listener.address() as AddressInfo).port);
    wire.url = url.href;
    return wire;
  }

  /** The ports that identify its packets: its own, and its end of each connection to the server. */
  get ports(): number[] {
    const ends = [...this.sockets].map(({ localPort }) => localPort).filter(Boolean);
    return [Number(new URL(this.url).port), ...ends];
  }

  /** Breaks every connection, and each new one, until `mend`. */
  cut(): void {
    this.state = 'cut';
    for (const socket of this.sockets) socket.destroy();
  }

  /** Carries nothing, though the kernel goes on acknowledging packets, until `mend`. */
  stall(): void {
    this.state = 'stalled';
    for (const socket of this.sockets) socket.pause();
  }

  /** The present connections stay silent for good, as when a server moves. New ones work. */
  abandon(): void {
    for (const socket of this.sockets) socket.removeAllListeners('data');
  }

  /** What a stall held back arrives now, late. */
  mend(): void {
    this.state = 'whole';
    for (const socket of this.sockets) socket.resume();
  }

  /** New connections go to another server, as when an address moves. */
  redirect(serverUrl: string, { keepsConnections = false } = {}): void {
    if (!keepsConnections) this.cut();
    this.serverPort = Number(new URL(serverUrl).port);
    this.mend();
  }

  close(): void {
    this.cut();
    this.listener.close();
  }

  private relay(client: Socket): void {
    this.timesDialled++;
    if (this.state === 'cut') return void client.destroy();
    const server = connect({ host: LOOPBACK, port: this.serverPort, noDelay: true });
    this.forward(client, server);
    this.forward(server, client);
  }

  private forward(from: Socket, to: Socket): void {
    this.sockets.add(from);
    from.on('data', (bytes) => to.write(bytes));
    from.on('error', () => to.destroy());
    from.on('close', () => {
      this.sockets.delete(from);
      to.end();
    });
    if (this.state === 'stalled') from.pause();
  }
}
