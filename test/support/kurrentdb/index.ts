import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { serveBatchAppend } from './batch-append';
import { HOST, isAuthenticated, Node, unauthenticated } from './node';
import {
  ClusterInfo,
  EndPoint,
  GossipService,
  MemberInfo,
  ServerFeaturesService,
  StreamsService,
  SupportedMethod,
  SupportedMethods,
  UUID,
} from './protocol';
import { serveRead } from './read';

interface Options {
  /** Joins that node's cluster, as a follower. */
  leader?: KurrentStandIn;
  /** A folder from `createCertificates`. The client sends its password with appends only over TLS. */
  certificates?: string;
}

export interface KurrentStandIn {
  /** `kurrentdb://127.0.0.1:port?tls=false`. It also serves `kurrentdb+discover://`. */
  url: string;
  port: number;
  node: Node;
  /** How many connections are open. */
  connections(): number;
  /** Breaks every connection, and each new one, until `mend`. */
  cut(): void;
  /** Takes reads and appends and responds to none, until `mend`. */
  hang(): void;
  mend(): void;
  /** How many reads and appends have gone unanswered. */
  unanswered(): number;
  /** Returns a function that puts the events back as they are now. */
  backUp(): () => void;
  stop(): Promise<void>;
}

/**
 * A KurrentDB node for the official client to talk to: the part of its gRPC protocol that the
 * adapter uses, with the events in this process's memory.
 */
export async function startKurrentStandIn({
  leader,
  certificates,
}: Options = {}): Promise<KurrentStandIn> {
  const node = new Node(leader?.node.log);
  node.leaderPort = leader?.port;
  const { log } = node;
  const sockets = new Set<Socket>();

  const server = new Server({ 'grpc.max_receive_message_length': 16 * 1024 * 1024 });
  const injector = server.createConnectionInjector(credentialsOf(certificates));
  // The listener is apart from the gRPC server so that an outage never gives up the port.
  const listener = createServer({ noDelay: true }, (socket) => {
    if (node.state === 'cut') return void socket.destroy();
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    injector.injectConnection(socket);
  });
  await once(listener.listen(0, HOST), 'listening');
  const { port } = listener.address() as AddressInfo;

  const authenticated = (serve) => (call) =>
    isAuthenticated(node, call) ? serve(call) : call.emit('error', unauthenticated());
  server.addService(StreamsService, {
    read: authenticated((call) => node.isAnswering() && serveRead(node, call)),
    batchAppend: authenticated((call) => serveBatchAppend(node, call)),
  });
  server.addService(ServerFeaturesService, {
    getSupportedMethods: (_, reply) => setTimeout(reply, node.discoveryMs, null, features()),
  });
  server.addService(GossipService, {
    read: (_, reply) => setTimeout(reply, node.discoveryMs, null, cluster(node.leaderPort ?? port)),
  });

  const cut = () => {
    node.state = 'cut';
    for (const socket of sockets) socket.destroy();
  };
  return {
    url: `kurrentdb://${HOST}:${port}?${certificates ? `tlsCAFile=${certificates}/ca.crt` : 'tls=false'}`,
    port,
    node,
    connections: () => sockets.size,
    cut,
    hang: () => void (node.state = 'hung'),
    mend: () => void (node.state = 'serving'),
    unanswered: () => node.unanswered,
    backUp() {
      const { length } = log.all;
      return () => log.cutTo(length);
    },
    async stop() {
      cut();
      server.forceShutdown();
      await once(listener.close(), 'close');
    },
  };
}

function credentialsOf(folder: string | undefined): ServerCredentials {
  if (!folder) return ServerCredentials.createInsecure();
  const [cert_chain, private_key] = ['tls.crt', 'tls.key'].map((name) =>
    readFileSync(join(folder, name)),
  );
  return ServerCredentials.createSsl(null, [{ cert_chain, private_key }]);
}

function features() {
  const methods = ['read', 'batchappend'].map((name) =>
    new SupportedMethod().setServiceName('event_store.client.streams.streams').setMethodName(name),
  );
  return new SupportedMethods().setEventStoreServerVersion('25.0.0').setMethodsList(methods);
}

function cluster(port: number) {
  const leader = new MemberInfo()
    .setInstanceId(new UUID().setString(randomUUID()))
    .setState(MemberInfo.VNodeState.LEADER)
    .setIsAlive(true)
    .setHttpEndPoint(new EndPoint().setAddress(HOST).setPort(port));
  return new ClusterInfo().setMembersList([leader]);
}
