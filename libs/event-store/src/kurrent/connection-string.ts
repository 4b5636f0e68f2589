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

/** Makes a client, which connects on first use. No error repeats a part of the string. */
export function createClient(Client: typeof KurrentDBClient, url: string): KurrentDBClient {
  // Given an unknown option, the client would print the whole string, including the password.
  const known = OPTIONS.map((name) => name.toLowerCase());
  if ([...optionsOf(url).keys()].some((name) => !known.includes(name))) {
    throw invalid(`has an unknown option. The options are ${OPTIONS.join(', ')}`);
  }
  try {
    return Client.connectionString(url);
  } catch (error) {
    const message = messageOf(error);
    throw invalid(
      ABOUT_CERTIFICATES.test(message)
        ? message
        : 'must be a connection string, such as kurrentdb://user:password@host:2113',
    );
  }
}

/** How long a call may take. */
export function deadlineMsOf(url: string): number {
  return Number(optionsOf(url).get('defaultdeadline') ?? DEFAULT_DEADLINE_MS);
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
