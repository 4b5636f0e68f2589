import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { type Clock, messageOf } from '@meterbook/runtime';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { newRequestId } from './adapter';
import { rejectUnreadableRequests } from './unreadable-requests';

const CLOSE_IDLE_EVERY_MS = 50;
const MAX_DRAIN_MS = 20_000;
const ALL_ADDRESSES = ['0.0.0.0', '[::]'];

/** The gateway's two ports. One router serves both; the dispatcher asks which one a request came to. */
export class Listeners {
  private readonly publicServer: Server;
  private readonly publicSockets = new WeakSet<Socket>();
  private publicUrl = '';

  constructor(
    private readonly fastify: FastifyInstance,
    clock: Clock,
  ) {
    // An upload through the proxy may take as long as its call, which has a limit of its own.
    const options = { requestTimeout: 0, keepAliveTimeout: fastify.server.keepAliveTimeout };
    this.publicServer = createServer(options, (request, response) => {
      fastify.routing(request, response);
    });
    this.publicServer.headersTimeout = fastify.server.headersTimeout;
    this.publicServer.on('connection', (socket) => this.publicSockets.add(socket));
    for (const server of [fastify.server, this.publicServer]) {
      rejectUnreadableRequests(server, () => ({
        request_id: newRequestId(),
        timestamp: clock.nowAsText(),
      }));
    }
  }

  isPublic(request: FastifyRequest): boolean {
    return this.publicSockets.has(request.raw.socket);
  }

  async open(options: GatewayOptions): Promise<{ url: string; publicUrl: string }> {
    await this.fastify.ready();
    const url = await listen(this.fastify.server, options.host, options.port);
    this.publicUrl = await listen(this.publicServer, options.host, options.publicPort);
    return { url, publicUrl: this.publicUrl };
  }

  /** The public port's address. If it listens on all addresses, its host is the one that was called. */
  publicUrlFor({ hostname }: FastifyRequest): string {
    const url = new URL(this.publicUrl);
    if (ALL_ADDRESSES.includes(url.hostname)) url.hostname = hostname;
    return url.origin;
  }

  /** Accepts no new connections, and waits for the calls that are under way. */
  async close(): Promise<void> {
    await Promise.all([drain(this.fastify.server), drain(this.publicServer)]);
  }
}

async function listen(server: Server, host: string, port: number): Promise<string> {
  try {
    await once(server.listen({ host, port, backlog: 4_096 }), 'listening');
  } catch (error) {
    const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const reason = isTaken ? 'the port is taken' : messageOf(error);
    throw new Error(`Cannot listen on ${host}:${port}: ${reason}`, { cause: error });
  }
  const bound = server.address() as AddressInfo;
  return `http://${host.includes(':') ? `[${host}]` : host}:${bound.port}`;
}

async function drain(server: Server): Promise<void> {
  if (!server.listening) return;
  // A caller that is never idle would otherwise keep its connection, and the process, alive.
  server.prependListener('request', (_request, response) => {
    response.setHeader('connection', 'close');
  });
  const sweep = setInterval(() => server.closeIdleConnections(), CLOSE_IDLE_EVERY_MS);
  const limit = setTimeout(() => server.closeAllConnections(), MAX_DRAIN_MS);
  await once(server.close(), 'close');
  clearInterval(sweep);
  clearTimeout(limit);
}

export interface GatewayOptions {
  host: string;
  /** The service API, and everything else. 0 takes a free port. */
  port: number;
  /** The customer API and the metering proxy. */
  publicPort: number;
  /** The package's `dist` folder, which has the console. */
  assets: string;
}

/** The token under which the options are injected. */
export const GATEWAY_OPTIONS = Symbol('GatewayOptions');
