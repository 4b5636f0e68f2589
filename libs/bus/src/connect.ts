import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { type Logger, messageOf, type Settings, Unavailable } from '@meterbook/runtime';
import {
  connect,
  credsAuthenticator,
  type NatsConnection,
  type NodeConnectionOptions,
} from '@nats-io/transport-node';

const RECONNECT_WAIT_MS = 250;
const CONNECT_TIMEOUT_MS = 3_000;
// If a server stops responding, the client disconnects at the third ping.
const PING_INTERVAL_MS = 1_000;

/** Throws if the first connection fails. After that, the client reconnects without limit. */
export async function connectToNats(settings: Settings, logger: Logger): Promise<NatsConnection> {
  const options = await connectionOptions(settings);
  try {
    const connection = await connect(options);
    logger.debug('Connected to NATS', { server: connection.getServer() });
    return connection;
  } catch (error) {
    const servers = String(options.servers);
    throw new Unavailable(`Cannot reach NATS at ${servers}: ${messageOf(error)}`, { cause: error });
  }
}

/**
 * The client leaves a stale connection only after its last write has ended. If packets are being
 * dropped and the socket's buffer is full, that takes until TCP gives up. It has no public way to
 * reach the socket.
 */
export function destroySocket(connection: NatsConnection): void {
  const { protocol } = connection as { protocol?: { transport?: { socket?: Socket } } };
  protocol?.transport?.socket?.destroy();
}

async function connectionOptions(settings: Settings): Promise<NodeConnectionOptions> {
  const { NATS_URL, NATS_CREDS, NATS_CA } = settings.values;
  const addresses = parseAddresses(NATS_URL);
  const needsTls = NATS_CA !== undefined || addresses.some(({ protocol }) => protocol === 'tls:');
  const creds = await readPem('METERBOOK_NATS_CREDS', NATS_CREDS, 'NATS USER JWT');
  const ca = await readPem('METERBOOK_NATS_CA', NATS_CA, 'CERTIFICATE');
  return {
    name: 'meterbook',
    servers: addresses.map(({ host }) => host),
    ...credentialsIn(addresses),
    ...(creds ? { authenticator: credsAuthenticator(creds) } : {}),
    ...(needsTls ? { tls: ca ? { ca: ca.toString() } : {} } : {}),
    timeout: CONNECT_TIMEOUT_MS,
    maxReconnectAttempts: -1,
    reconnectTimeWait: RECONNECT_WAIT_MS,
    // By default the client first retries the server that it has just lost, even one that hangs.
    // This picks the server that was tried longest ago.
    reconnectToServer: (pool) => pool.toSorted((a, b) => a.lastConnect - b.lastConnect)[0] ?? null,
    ignoreAuthErrorAbort: true,
    pingInterval: PING_INTERVAL_MS,
    noAsyncTraces: true,
  };
}

/**
 * Throws a settings error for a missing or wrong file. The client would report it as an outage, and
 * the service would retry for ever.
 */
async function readPem(
  setting: string,
  file: string | undefined,
  block: string,
): Promise<Buffer | undefined> {
  if (file === undefined) return undefined;
  const bytes = await readFile(file).catch((error: unknown) => {
    // The path is left out, in case the setting holds the secret itself.
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(`${setting}: must name a file that can be read (${String(code)})`);
  });
  if (bytes.includes(`BEGIN ${block}`)) return bytes;
  throw new Error(`${setting}: ${file} has no "BEGIN ${block}" line`);
}

function parseAddresses(list: string | undefined): URL[] {
  if (!list) throw new Error('METERBOOK_NATS_URL is not set');
  return list.split(',').map((entry) => {
    const address = entry.includes('://') ? entry.trim() : `nats://${entry.trim()}`;
    if (URL.canParse(address)) return new URL(address);
    throw new Error('METERBOOK_NATS_URL: must be nats:// or tls:// URLs, separated by commas');
  });
}

// The client ignores credentials inside a URL.
function credentialsIn(addresses: URL[]): NodeConnectionOptions {
  const address = addresses.find(({ username }) => username !== '');
  if (!address) return {};
  const user = decodeURIComponent(address.username);
  return address.password ? { user, pass: decodeURIComponent(address.password) } : { token: user };
}
