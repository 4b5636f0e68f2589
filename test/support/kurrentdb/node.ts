import { Metadata, status } from '@grpc/grpc-js';
import { EventLog } from './event-log';

export const HOST = '127.0.0.1';

/** The state of one KurrentDB node, which a test may change at any time. */
export class Node {
  state: 'serving' | 'cut' | 'hung' | 'busy' = 'serving';
  /** Makes it a follower of the node on that port. */
  leaderPort?: number;
  /** `name:password` of its one user. With none it is insecure, and checks no credentials. */
  login?: string;
  /** The streams that the user has no right to. */
  deniedStreams: string[] = [];
  /** How long gossip and the list of features take. */
  discoveryMs = 0;
  scanMsPerEvent = 0;
  /** How many events its reads of `$all` have examined. */
  scanned = 0;
  unanswered = 0;

  constructor(readonly log = new EventLog()) {}

  isAnswering(): boolean {
    if (this.state === 'hung') this.unanswered++;
    return this.state !== 'hung';
  }
}

export function isAuthenticated({ login }: Node, call): boolean {
  const [given] = call.metadata.get('authorization');
  return login === undefined || given === `Basic ${Buffer.from(login).toString('base64')}`;
}

export function mayAccess({ deniedStreams }: Node, stream: string): boolean {
  return !deniedStreams.includes(stream);
}

export function requiresLeader(call): boolean {
  return call.metadata.get('requires-leader')[0] === 'true';
}

// The errors of the server's AuthenticationMiddleware and RpcExceptions.
export const unauthenticated = () => failure(status.UNAUTHENTICATED, 'Unauthenticated');
export const tooBusy = () => failure(status.UNAVAILABLE, 'Server Is Too Busy');
export const accessDenied = () =>
  failure(status.PERMISSION_DENIED, 'Access Denied', { exception: 'access-denied' });
export const notLeader = ({ leaderPort }: Node) =>
  failure(status.NOT_FOUND, 'Leader info available', {
    exception: 'not-leader',
    'leader-endpoint-host': HOST,
    'leader-endpoint-port': String(leaderPort),
  });

function failure(code: status, details: string, trailers = {}) {
  return { code, details, metadata: Metadata.fromHttp2Headers(trailers) };
}
