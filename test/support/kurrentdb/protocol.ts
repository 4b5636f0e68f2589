import { createRequire } from 'node:module';

// The package exports only its client, so its generated gRPC definitions are loaded by path.
const load = createRequire(createRequire(import.meta.url).resolve('@kurrent/kurrentdb-client'));
const generated = (name: string) => load(`../generated/kurrentdb/protocols/v1/${name}`);

export const { StreamsService } = generated('streams_grpc_pb');
export const { ServerFeaturesService } = generated('serverfeatures_grpc_pb');
export const { GossipService } = generated('gossip_grpc_pb');

export const { BatchAppendResp, ReadResp } = generated('streams_pb');
export const { SupportedMethod, SupportedMethods } = generated('serverfeatures_pb');
export const { ClusterInfo, EndPoint, MemberInfo } = generated('gossip_pb');
export const { Status } = generated('status_pb');
export const {
  AccessDenied,
  AllStreamPosition,
  MaximumAppendSizeExceeded,
  UUID,
  WrongExpectedVersion,
} = generated('shared_pb');
const { StreamIdentifier } = generated('shared_pb');
export const { Any } = load('google-protobuf/google/protobuf/any_pb');
export const { Empty } = load('google-protobuf/google/protobuf/empty_pb');

export function nameIn(identifier): string {
  return Buffer.from(identifier.getStreamName_asU8()).toString();
}

export function identifierOf(stream: string) {
  return new StreamIdentifier().setStreamName(new Uint8Array(Buffer.from(stream)));
}
