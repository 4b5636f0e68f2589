import { setTimeout as sleep } from 'node:timers/promises';
import type { RecordedEvent } from './event-log';
import { accessDenied, mayAccess, type Node, notLeader, requiresLeader, tooBusy } from './node';
import { identifierOf, nameIn, ReadResp, UUID } from './protocol';

const BACKWARDS = 1;
const TICKS_PER_MS = 10_000n;

/** Serves `Streams.Read`, for one stream or for `$all`. */
export async function serveRead(node: Node, call): Promise<void> {
  const options = call.request.getOptions();
  const stream = options.hasStream() ? nameIn(options.getStream().getStreamIdentifier()) : '$all';
  if (!mayAccess(node, stream)) return call.emit('error', accessDenied());
  if (node.state === 'busy') return call.emit('error', tooBusy());
  if (node.leaderPort && requiresLeader(call)) return call.emit('error', notLeader(node));

  // The adapter takes only the first event of a subscription, and then cancels it.
  if (options.hasSubscription()) return void call.write(toResponse(node.log.all[0]));
  if (options.hasStream() && node.log.read(stream).length === 0) {
    const missing = new ReadResp.StreamNotFound().setStreamIdentifier(identifierOf(stream));
    call.write(new ReadResp().setStreamNotFound(missing));
  } else {
    const events = options.hasStream()
      ? readStream(node.log.read(stream), options).slice(0, Number(options.getCount()))
      : await readAll(node, options);
    for (const event of events) call.write(toResponse(event));
  }
  call.end();
}

// Both directions include the revision that they start from.
function readStream(events: RecordedEvent[], options): RecordedEvent[] {
  const from = options.getStream().hasEnd() ? Infinity : Number(options.getStream().getRevision());
  return options.getReadDirection() === BACKWARDS
    ? events.slice(0, from + 1).reverse()
    : events.slice(from);
}

/**
 * No index serves a filter: the server examines one event after another, until it has one match
 * more than was asked for, and reports no progress meanwhile.
 */
async function readAll(node: Node, options): Promise<RecordedEvent[]> {
  const all = options.getAll();
  const from = all.hasEnd() ? Infinity : Number(all.getPosition()?.getCommitPosition() ?? 0);
  // A position lies just before its event, so only a read forwards includes that event.
  const candidates =
    options.getReadDirection() === BACKWARDS
      ? node.log.all.filter(({ position }) => position < from).reverse()
      : node.log.all.filter(({ position }) => position >= from);

  const prefixes = options.getFilter()?.getStreamIdentifier().getPrefixList() ?? [''];
  const count = Number(options.getCount());
  const matches: RecordedEvent[] = [];
  let scanned = 0;
  for (const event of candidates) {
    scanned++;
    if (prefixes.some((start) => event.stream.startsWith(start))) matches.push(event);
    if (matches.length > count) break;
  }
  node.scanned += scanned;
  if (node.scanMsPerEvent) await sleep(scanned * node.scanMsPerEvent, null, { ref: false });
  return matches.slice(0, count);
}

function toResponse(event: RecordedEvent) {
  const position = String(event.position);
  const recorded = new ReadResp.ReadEvent.RecordedEvent()
    .setId(new UUID().setString(event.id))
    .setStreamIdentifier(identifierOf(event.stream))
    .setStreamRevision(String(event.revision))
    .setCommitPosition(position)
    .setPreparePosition(position)
    .setCustomMetadata(event.metadata)
    .setData(event.data);
  recorded
    .getMetadataMap()
    .set('type', event.type)
    .set('content-type', event.contentType)
    .set('created', String(BigInt(Date.now()) * TICKS_PER_MS));
  return new ReadResp().setEvent(
    new ReadResp.ReadEvent().setEvent(recorded).setCommitPosition(position),
  );
}
