import { once } from 'node:events';
import { connect, type Socket } from 'node:net';

export interface Call {
  method?: string;
  path: string;
  headers?: string;
  body?: string;
}

/**
 * One keep-alive HTTP connection. The load shares the machine with what it measures, so this does
 * the least that is correct: it needs a Content-Length, and reads only the status.
 */
export class Connection {
  private received = '';
  private onStatus?: (status: number) => void;

  private constructor(private readonly socket: Socket) {
    socket.setEncoding('latin1');
    socket.on('data', (chunk) => this.receive(String(chunk)));
    socket.on('error', () => this.onStatus?.(0));
    socket.on('close', () => this.onStatus?.(0));
  }

  static async open(url: string): Promise<Connection> {
    const { hostname: host, port } = new URL(url);
    const socket = connect({ host, port: Number(port), noDelay: true });
    await once(socket, 'connect');
    return new Connection(socket);
  }

  /** Returns the status, or 0 if the connection was lost. */
  send({ method = 'POST', path, headers = '', body = '' }: Call): Promise<number> {
    if (this.socket.destroyed) return Promise.resolve(0);
    return new Promise((resolve) => {
      this.onStatus = resolve;
      this.socket.write(
        `${method} ${path} HTTP/1.1\r\nhost: bench\r\n${headers}` +
          `content-type: application/json\r\ncontent-length: ${body.length}\r\n\r\n${body}`,
      );
    });
  }

  close(): void {
    this.socket.destroy();
  }

  private receive(chunk: string): void {
    this.received += chunk;
    const headEnd = this.received.indexOf('\r\n\r\n');
    if (headEnd < 0) return;
    const length = Number(/content-length: (\d+)/i.exec(this.received)?.[1]);
    if (this.received.length < headEnd + 4 + length) return;

    const status = Number(this.received.slice(9, 12));
    this.received = '';
    this.onStatus?.(status);
  }
}
