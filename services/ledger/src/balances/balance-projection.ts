import { exists } from '@meterbook/credits';
import type { Cursor, LogPage } from '@meterbook/event-store';
import { Logger, Loop } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { Accounts } from '../accounts/accounts';
import type { StreamState } from '../accounts/stream';
import { Cursors } from '../relay/cursors';
import { Snapshots } from './snapshots';

const REST_MS = 500;
const ACCOUNTS_PER_TURN = 250;
/** An account with this many events since its snapshot does not wait for its turn. */
const LONG_TAIL = 500;
/** With more accounts than this behind, there is no rest between turns. */
const MAX_ACCOUNTS_BEHIND = 50_000;
const MAX_FINISH_MS = 3_000;

interface Tail {
  version: number;
  length: number;
}

/**
 * Writes snapshots behind the log, at a steady pace, so that many events cost one write. It works in
 * rounds: when all accounts that were behind at a cursor are written, it saves that cursor, and after
 * a crash the log from there names every account whose snapshot may be old.
 */
@Injectable()
export class BalanceProjection {
  private readonly loop: Loop;
  private readonly behind = new Map<string, Tail>();
  private readonly urgent = new Set<string>();
  private round?: { accounts: string[]; cursor: Cursor };
  /** The end of the events that came since the last round began, if any did. */
  private unsaved?: Cursor;

  constructor(
    private readonly accounts: Accounts,
    private readonly snapshots: Snapshots,
    private readonly cursors: Cursors,
    logger: Logger,
  ) {
    const turn = async (): Promise<boolean> => {
      await this.writeSome();
      return this.behind.size > MAX_ACCOUNTS_BEHIND;
    };
    this.loop = new Loop({ task: 'write balances', logger, restMs: REST_MS, turn });
  }

  start(): void {
    this.loop.start();
  }

  /** Writes what it can in a moment, so that the next ledger has less to read. */
  async stop(): Promise<void> {
    await this.loop.stop();
    const deadline = Date.now() + MAX_FINISH_MS;
    while ((this.round || this.unsaved) && Date.now() < deadline) await this.writeSome();
  }

  /** Takes the log's pages in order. */
  note({ events, cursor }: LogPage): void {
    for (const { stream, version } of events) {
      const length = (this.behind.get(stream)?.length ?? 0) + 1;
      this.behind.set(stream, { version, length });
      if (length >= LONG_TAIL) this.urgent.add(stream);
    }
    if (events.length > 0) this.unsaved = cursor;
  }

  async write(ids: readonly string[]): Promise<void> {
    const tails = ids.map((id) => [id, this.behind.get(id)] as const);
    // Another ledger may have written since the account was cached.
    for (const [id, tail] of tails) if (tail) this.accounts.forget(id, tail.version);

    const loaded = [...(await this.accounts.load(ids)).values()];
    const isWhole = (each: StreamState | Error): each is StreamState =>
      !(each instanceof Error) && exists(each.account);
    await this.snapshots.write(loaded.filter(isWhole));

    for (const [id, tail] of tails) {
      const latest = this.behind.get(id);
      if (latest === tail) this.behind.delete(id);
      else if (latest) latest.length -= tail?.length ?? 0;
      this.urgent.delete(id);
    }
  }

  private async writeSome(): Promise<void> {
    if (!this.round && this.unsaved) {
      this.round = { accounts: [...this.behind.keys()], cursor: this.unsaved };
      this.unsaved = undefined;
    }
    const { round } = this;
    if (!round) return;

    const next = round.accounts.slice(-ACCOUNTS_PER_TURN);
    await this.write([...new Set([...this.urgent, ...next.filter((id) => this.behind.has(id))])]);
    round.accounts.length -= next.length;
    if (round.accounts.length > 0) return;

    await this.cursors.save('balances', round.cursor);
    this.round = undefined;
  }
}
