import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf } from '@meterbook/runtime';
import type { DataFolder } from '../instance/data-folder';

const HOST = '127.0.0.1';
const FILE = 'demo.json';

/** The receiver accepts what is sent to the first, and is always down at the second. */
export const RECEIVER_PATHS = { working: '/demo/billing', down: '/demo/crm' };

/** Starts a receiver for the demo's webhooks, so that they never leave this process. */
export async function openReceiver(folder: DataFolder): Promise<string> {
  const port = await listen(0);
  await folder.write(FILE, JSON.stringify({ receiverPort: port }));
  return `http://${HOST}:${port}`;
}

/** The demo's webhooks are stored with the receiver's port, so each later start listens on it again. */
export async function reopenReceiver(folder: DataFolder): Promise<void> {
  const text = await folder.read(FILE);
  if (text === undefined) return;
  const { receiverPort } = JSON.parse(text) as { receiverPort: number };
  await listen(receiverPort).catch((error: unknown) => {
    throw new Error(
      `Cannot receive the demo's webhooks on port ${receiverPort}: ${messageOf(error)}. ` +
        'Free the port, or make a new demo in another folder with --data.',
    );
  });
}

async function listen(port: number): Promise<number> {
  const server = createServer((request, response) => {
    request.resume();
    response.writeHead(request.url === RECEIVER_PATHS.working ? 204 : 503).end();
  });
  // The server has no state, so it is never closed and does not keep the process alive.
  await once(server.unref().listen(port, HOST), 'listening');
  return (server.address() as AddressInfo).port;
}
