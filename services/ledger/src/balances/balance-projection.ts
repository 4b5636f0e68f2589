import type { Cursor, LogPage } from '@meterbook/event-store';
import { Database, Logger, Loop } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { Cursors } from '../relay/cursors';
import { SnapshotWriter } from './snapshot-writer';

const PAUSE_MS = 500;
const ACCOUNTS_PER_BATCH = 250;
/** An account with this many events since its snapshot is written ahead of the others. */
const MAX_TAIL_EVENTS = 500;
/** With more stale snapshots than this, the projection writes without pausing. */
const MAX_ACCOUNTS_BEHIND = 50_000;
const MAX_FINISH_MS = 3_000;

interface Tail {
  version: number;
  length: number;
}

/**
 * The projection that keeps snapshots up with the log. It writes at a steady pace, so that many
 * events cost one write.
 *
 * It works in rounds, and saves a round's cursor once every account that was stale at that cursor
 * is written. After a crash, the log from the saved cursor therefore names every account whose
 * snapshot may be stale.
 */
@Injectable()
export class BalanceProjection {
  private readonly loop: Loop;
  private readonly behind = new Map<string, Tail>();
  private readonly urgent = new Set<string>();
  private round?: { accounts: string[]; cursor: Cursor };
  /** The cursor after the last event, if any event has arrived since the last round began. */
  private unsaved?: Cursor;
  private noted: Cursor = '';

  constructor(
    private readonly snapshots: SnapshotWriter,
    private readonly cursors: Cursors,
    database: Database,
    logger: Logger,
  ) {
    // These cursors may be past the end of the log now. The relay reads again from the saved one.
    database.onServerChange(() => {
      this.round = this.unsaved = undefined;
      this.noted = '';
    });
    const step = async (): Promise<boolean> => {
      await this.writeSome();
      return this.behind.size > MAX_ACCOUNTS_BEHIND;
    };
    this.loop = new Loop({ task: 'write balances', logger, pauseMs: PAUSE_MS, step });
  }

  start(): void {
    this.loop.start();
  }

  /** Writes for up to `MAX_FINISH_MS` more, so that the next ledger has less of the log to read. */
  async stop(): Promise<void> {
    await this.loop.stop();
    const deadline = Date.now() + MAX_FINISH_MS;
    while ((this.round || this.unsaved) && Date.now() < deadline) await this.writeSome();
  }

  /** Marks the page's accounts as stale. Pages must arrive in the log's order. */
  note({ events, cursor }: LogPage): void {
    for (const { stream, version } of events) {
      const length = (this.behind.get(stream)?.length ?? 0) + 1;
      this.behind.set(stream, { version, length });
      if (length >= MAX_TAIL_EVENTS) this.urgent.add(stream);
    }
    if (events.length > 0) this.unsaved = cursor;
    this.noted = cursor;
  }

  hasNoted(cursor: Cursor): boolean {
    return this.noted >= cursor;
  }

  /** Writes every snapshot that is stale now, with no pause. Returns false if time ran out. */
  async flush(deadline: number): Promise<boolean> {
    const accounts = [...this.behind.keys()];
    while (accounts.length > 0 && Date.now() < deadline) {
      await this.write(accounts.splice(-ACCOUNTS_PER_BATCH).filter((id) => this.behind.has(id)));
    }
    return accounts.length === 0;
  }

  /** Returns the versions that were written. */
  async write(ids: readonly string[]): Promise<readonly number[]> {
    const tails = ids.map((id) => [id, this.behind.get(id)] as const);
    const versions = await this.snapshots.write(
      tails.map(([account, tail]) => ({ account, version: tail?.version ?? 0 })),
    );

    for (const [id, tail] of tails) {
      const latest = this.behind.get(id);
      if (latest === tail) this.behind.delete(id);
      else if (latest) latest.length -= tail?.length ?? 0;
      this.urgent.delete(id);
    }
    return versions;
  }

  private async writeSome(): Promise<void> {
    if (!this.round && this.unsaved) {
      this.round = { accounts: [...this.behind.keys()], cursor: this.unsaved };
      this.unsaved = undefined;
    }
    const { round } = this;
    if (!round) return;

    const next = round.accounts.slice(-ACCOUNTS_PER_BATCH);
    await this.write([...new Set([...this.urgent, ...next.filter((id) => this.behind.has(id))])]);
    round.accounts.length -= next.length;
    if (round.accounts.length > 0 || this.round !== round) return;

    await this.cursors.save('balances', round.cursor);
    this.round = undefined;
  }
}
