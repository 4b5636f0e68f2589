import { Bus } from '@meterbook/bus';
import type { Subscription } from '@nats-io/transport-node';
import { Injectable } from '@nestjs/common';
import { Publications } from '../relay/publications';
import { Relay } from '../relay/relay';

const COMMITTED = 'meterbook.notice.ledger-committed';
const TRACED = 'meterbook.notice.ledger-traced';
/** A notice for every small batch would cost a third of a ledger's socket writes. */
const MIN_NOTICE_GAP_MS = 25;

/** An account, and for its new events each version with the trace that caused it. */
type Traces = [account: string, traces: Parameters<Publications['noteTraces']>[1]];

/**
 * Tells the relay of this ledger's commits, on whichever replica the relay runs. A lost notice only
 * delays the relay until its next poll, or ends a trace early.
 */
@Injectable()
export class CommitNotices {
  private subscriptions: Subscription[] = [];
  private noticedAt = -Infinity;
  private nextNotice?: NodeJS.Timeout;

  constructor(
    private readonly relay: Relay,
    private readonly publications: Publications,
    private readonly bus: Bus,
  ) {}

  /** For the time that the relay runs on this replica. */
  listen(): void {
    this.subscriptions = [
      this.bus.onAnnouncement(COMMITTED, () => this.relay.wake()),
      this.bus.onAnnouncement(TRACED, (list) => this.noteTraces(JSON.parse(list) as Traces[])),
    ];
  }

  stopListening(): void {
    for (const subscription of this.subscriptions.splice(0)) subscription.unsubscribe();
  }

  /** Call it before the append, because the relay can read an event before the append returns. */
  noteTraces(list: readonly Traces[]): void {
    if (this.isRelayHere) for (const each of list) this.publications.noteTraces(...each);
    else if (list.length > 0) this.bus.announce(TRACED, JSON.stringify(list));
  }

  noteCommit(): void {
    if (this.isRelayHere) this.relay.wake();
    else this.nextNotice ??= this.noticeSoon();
  }

  private noticeSoon(): NodeJS.Timeout {
    const notice = (): void => {
      this.nextNotice = undefined;
      this.noticedAt = performance.now();
      this.bus.announce(COMMITTED);
    };
    return setTimeout(notice, Math.max(0, this.noticedAt + MIN_NOTICE_GAP_MS - performance.now()));
  }

  private get isRelayHere(): boolean {
    return this.subscriptions.length > 0;
  }
}
