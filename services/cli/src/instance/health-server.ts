import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { metrics } from '@meterbook/runtime';
import { listen } from './ports';

interface Reply {
  status: number;
  type: string;
  text: string;
}

interface HealthServer {
  port: number;
  close(): Promise<void>;
}

/** Serves `/healthz`, `/readyz` and `/metrics`. */
export async function serveHealth(
  { host, port }: { host: string; port: number },
  findProblems: () => Promise<string[]>,
): Promise<HealthServer> {
  const server = createServer((request, response) => {
    void replyTo(request.url?.split('?')[0], findProblems)
      .catch(() => json(500, { status: 'failed' }))
      .then(({ status, type, text }) =>
        response.writeHead(status, { 'content-type': type }).end(text),
      );
  });
  await listen(server, host, port, '--port');
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      if (!server.listening) return;
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}

async function replyTo(
  path: string | undefined,
  findProblems: () => Promise<string[]>,
): Promise<Reply> {
  if (path === '/healthz') return json(200, { status: 'ok' });
  if (path === '/metrics')
    return { status: 200, type: metrics.contentType, text: await metrics.metrics() };
  // While a gateway waits to start, API calls arrive here too. They get the 503, so callers retry.
  const problems = await findProblems();
  if (problems.length > 0) return json(503, { status: 'unavailable', problems });
  return path === '/readyz' ? json(200, { status: 'ok' }) : json(404, { status: 'not found' });
}

function json(status: number, body: object): Reply {
  return { status, type: 'application/json', text: JSON.stringify(body) };
}
