import { Server, ServerCredentials } from '@grpc/grpc-js';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { serveBatchAppend } from './batch-append';
import { EventLog } from './event-log';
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

const HOST = '127.0.0.1';

export interface KurrentStandIn {
  /** `kurrentdb://127.0.0.1:port?tls=false`. It also serves `kurrentdb+discover://`. */
  url: string;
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
 * A one-node KurrentDB for the official client to talk to: the part of its gRPC protocol that the
 * adapter uses, with the events in this process's memory.
 */
export async function startKurrentStandIn(): Promise<KurrentStandIn> {
  const log = new EventLog();
  const sockets = new Set<Socket>();
  let state: 'serving' | 'cut' | 'hung' = 'serving';
  let unanswered = 0;

  const server = new Server({ 'grpc.max_receive_message_length': 16 * 1024 * 1024 });
  const injector = server.createConnectionInjector(ServerCredentials.createInsecure());
  // The listener is apart from the gRPC server so that an outage never gives up the port.
  const listener = createServer({ noDelay: true }, (socket) => {
    if (state === 'cut') return void socket.destroy();
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    injector.injectConnection(socket);
  });
  await once(listener.listen(0, HOST), 'listening');
  const { port } = listener.address() as AddressInfo;

  const isAnswering = () => {
    if (state === 'hung') unanswered++;
    return state !== 'hung';
  };
  server.addService(StreamsService, {
    read: (call) => isAnswering() && serveRead(log, call),
    batchAppend: (call) => serveBatchAppend(log, call, isAnswering),
  });
  server.addService(ServerFeaturesService, {
    getSupportedMethods: (_, reply) => reply(null, features()),
  });
  server.addService(GossipService, { read: (_, reply) => reply(null, cluster(port)) });

  const cut = () => {
    state = 'cut';
    for (const socket of sockets) socket.destroy();
  };
  return {
    url: `kurrentdb://${HOST}:${port}?tls=false`,
    cut,
    hang: () => void (state = 'hung'),
    mend: () => void (state = 'serving'),
    unanswered: () => unanswered,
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
