import type { KurrentDBClient } from '@kurrent/kurrentdb-client';
import { messageOf } from '@meterbook/runtime';

const DEFAULT_DEADLINE_MS = 10_000;

const OPTIONS = [
  'connectionName',
  'defaultDeadline',
  'discoveryInterval',
  'gossipTimeout',
  'keepAliveInterval',
  'keepAliveTimeout',
  'maxDiscoverAttempts',
  'nodePreference',
  'throwOnAppendFailure',
  'tls',
  'tlsCAFile',
  'tlsVerifyCert',
  'userCertFile',
  'userKeyFile',
];

// The client's errors about certificates are safe to show. Its other errors may quote the password.
const ABOUT_CERTIFICATES = /^(Failed to load certificate|userCertFile must)/;

const LOGIN = /^([^:]+:\/\/)([^:@]+):([^@]+)@/;
const GOSSIP_TIMEOUT = /(?<=[?&])gossipTimeout=(\d+)/i;
const MAX_GOSSIP_TIMEOUT_SECONDS = 99;
const MALFORMED = 'must be a connection string, such as kurrentdb://user:password@host:2113';

export interface ConnectionString {
  /** Spelt so that the client and its native reader, which each parse it, agree. */
  url: string;
  credentials?: { username: string; password: string };
  /** How long a call may take. */
  deadlineMs: number;
}

/** No error repeats a part of the string. */
export function readConnectionString(given: string): ConnectionString {
  const [, scheme, username, password] = LOGIN.exec(given) ?? [];
  const credentials =
    username && password ? { username: decode(username), password: decode(password) } : undefined;
  const login = Object.values(credentials ?? {})
    .map(encodeURIComponent)
    .join(':');
  const url = given.replace(LOGIN, () => `${scheme}${login}@`);

  // Given an unknown option, the client would print the whole string, including the password.
  const options = optionsOf(url);
  const known = OPTIONS.map((name) => name.toLowerCase());
  if ([...options.keys()].some((name) => !known.includes(name))) {
    throw invalid(`has an unknown option. The options are ${OPTIONS.join(', ')}`);
  }
  return {
    url: url.replace(GOSSIP_TIMEOUT, (_option, value) => gossipTimeouts(Number(value))),
    credentials,
    deadlineMs: Number(options.get('defaultdeadline') ?? DEFAULT_DEADLINE_MS),
  };
}

/** Makes a client, which connects on first use. */
export function createClient(
  Client: typeof KurrentDBClient,
  { url }: ConnectionString,
): KurrentDBClient {
  try {
    return Client.connectionString(url);
  } catch (error) {
    const message = messageOf(error);
    throw invalid(ABOUT_CERTIFICATES.test(message) ? message : MALFORMED);
  }
}

/**
 * The reader counts this option in milliseconds, and the rest of the client in seconds. Only the
 * latter knows the spelling with a hyphen, and it keeps the last value.
 */
function gossipTimeouts(value: number): string {
  const timeoutMs = value > MAX_GOSSIP_TIMEOUT_SECONDS ? value : value * 1_000;
  return `gossipTimeout=${timeoutMs}&gossip-timeout=${Math.ceil(timeoutMs / 1_000)}`;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw invalid('must have %25 for each % of the user and the password');
  }
}

function optionsOf(url: string): Map<string, string> {
  const [, query] = url.split('?');
  return new Map(
    [...new URLSearchParams(query)].map(([name, value]) => [name.toLowerCase(), value]),
  );
}

function invalid(problem: string): Error {
  return new Error(`METERBOOK_KURRENTDB_URL: ${problem}`);
}
