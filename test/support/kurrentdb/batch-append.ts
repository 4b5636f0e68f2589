import { type EventLog, type ProposedEvent, sizeOf } from './event-log';
import { mayAccess, type Node, notLeader, requiresLeader } from './node';
import {
  AccessDenied,
  AllStreamPosition,
  Any,
  BatchAppendResp,
  Empty,
  MaximumAppendSizeExceeded,
  nameIn,
  Status,
  WrongExpectedVersion,
} from './protocol';

// The default of older servers, and the strictest.
const MAX_APPEND_SIZE = 1024 * 1024;

/** Serves `Streams.BatchAppend`: many appends on one call, each in one message or several. */
export function serveBatchAppend(node: Node, call): void {
  const pending = new Map();
  call.on('end', () => call.end());
  call.on('data', (request) => {
    if (!node.isAnswering()) return;
    const id = request.getCorrelationId().getString();
    const { options, events } = pending.get(id) ?? { options: request.getOptions(), events: [] };
    events.push(...request.getProposedMessagesList().map(toProposedEvent));
    pending.set(id, { options, events });
    if (!request.getIsFinal()) return;

    pending.delete(id);
    // A follower passes other appends on to the leader. This one ends the whole call.
    if (node.leaderPort && requiresLeader(call)) return call.emit('error', notLeader(node));
    call.write(
      respond(node, options, events)
        .setCorrelationId(request.getCorrelationId())
        .setStreamIdentifier(options.getStreamIdentifier()),
    );
  });
}

function respond(node: Node, options, events: ProposedEvent[]) {
  const stream = nameIn(options.getStreamIdentifier());
  if (!mayAccess(node, stream)) return refusal('AccessDenied', new AccessDenied());
  if (node.state !== 'busy') return append(node.log, options, events);

  const nothing = new Any();
  nothing.pack(new Empty().serializeBinary(), 'google.protobuf.Empty');
  const error = new Status().setMessage('Server Is Busy').setDetails(nothing);
  return new BatchAppendResp().setError(error);
}

function append(log: EventLog, options, events: ProposedEvent[]) {
  if (events.reduce((sum, event) => sum + sizeOf(event), 0) > MAX_APPEND_SIZE) {
    const details = new MaximumAppendSizeExceeded().setMaxappendsize(MAX_APPEND_SIZE);
    return refusal('MaximumAppendSizeExceeded', details);
  }
  const stream = nameIn(options.getStreamIdentifier());
  const revision = options.hasNoStream() ? -1 : Number(options.getStreamPosition());
  const last = log.append(stream, options.hasAny() ? 'any' : revision, events);
  if (!last) return refusal('WrongExpectedVersion', wrong(log.read(stream).length - 1, revision));

  const position = new AllStreamPosition()
    .setCommitPosition(String(last.position))
    .setPreparePosition(String(last.position));
  return new BatchAppendResp().setSuccess(
    new BatchAppendResp.Success().setCurrentRevision(String(last.revision)).setPosition(position),
  );
}

function wrong(current: number, expected: number) {
  const details = new WrongExpectedVersion();
  if (current < 0) details.setCurrentNoStream(new Empty());
  else details.setCurrentStreamRevision(String(current));
  if (expected < 0) details.setExpectedNoStream(new Empty());
  else details.setExpectedStreamPosition(String(expected));
  return details;
}

function refusal(name: string, details) {
  const packed = new Any();
  packed.pack(details.serializeBinary(), `event_store.client.${name}`);
  return new BatchAppendResp().setError(new Status().setMessage(name).setDetails(packed));
}

function toProposedEvent(message): ProposedEvent {
  return {
    id: message.getId().getString(),
    type: message.getMetadataMap().get('type'),
    contentType: message.getMetadataMap().get('content-type'),
    data: message.getData_asU8(),
    metadata: message.getCustomMetadata_asU8(),
  };
}
