import { randomUUID } from 'node:crypto';
import type { Bus } from '@meterbook/bus';
import { SLICES } from '@meterbook/clients';
import { type Database, type Logger, Loop } from '@meterbook/runtime';

const RENEW_EVERY_MS = 500;
const MEMBERS_CHANGED = 'meterbook.notice.reporting-members-changed';
/** A trigger keeps this row while a version 1 replica is writing. */
const VERSION_1 = 'version 1';

// Rows that others have locked are left, so that a renewal waits for no one.
const RENEW = {
  name: 'reporting.renew',
  // If the connections hang, this is the first to notice, and its timeout closes the idle ones.
  timeoutMs: 3_000,
  text: `
    with renewed as (
      insert into reporting.replicas values ($1, now() + interval '2 seconds')
      on conflict (id) do update set expires_at = excluded.expires_at
    ),
    forgotten as (
      delete from reporting.replicas where id in (
        select id from reporting.replicas
        where id <> $1 and expires_at < now() - interval '1 hour' for update skip locked
      )
    )
    select id from reporting.replicas where id <> $1 and expires_at > now()`,
};
const LEAVE = { name: '', text: 'delete from reporting.replicas where id = $1' };

/**
 * A replica's slices, given the other live replicas. Version 1 can write, and its `verify` can pass,
 * only while all slices have one cursor. So beside it, one replica takes them all.
 */
function shareOf(own: string, others: readonly string[]): readonly number[] {
  const members = [own, ...others.filter((id) => id !== VERSION_1)].sort();
  const sharing = others.includes(VERSION_1) ? 1 : members.length;
  return SLICES.filter((slice) => members[slice % sharing] === own);
}

/**
 * Shares the slices among the live replicas. Two may briefly take the same slice, which only wastes
 * work: a slice's cursor moves by compare-and-set.
 */
export class Membership {
  slices: readonly number[] = [];
  private readonly id = randomUUID();
  private readonly loop: Loop;
  private listening?: { unsubscribe(): void };
  private hasJoined = false;

  constructor(
    private readonly database: Database,
    private readonly bus: Bus,
    logger: Logger,
    private readonly onChange: () => void,
  ) {
    const step = (): Promise<void> => this.renew();
    this.loop = new Loop({ task: 'share the reports', logger, pauseMs: RENEW_EVERY_MS, step });
  }

  join(): void {
    this.listening = this.bus.onAnnouncement(MEMBERS_CHANGED, () => this.loop.wake());
    this.loop.start();
  }

  async leave(): Promise<void> {
    this.listening?.unsubscribe();
    await this.loop.stop();
    // If this fails, the row expires.
    await this.database.runPrepared(LEAVE, [this.id]).catch(() => null);
    this.bus.announce(MEMBERS_CHANGED);
  }

  private async renew(): Promise<void> {
    // A replica that is cut off from NATS gets no events, so it lets the others take its slices.
    if (!this.bus.isConnected) return;
    const rows = await this.database.runPrepared<{ id: string }>(RENEW, [this.id]);
    if (!this.hasJoined) this.bus.announce(MEMBERS_CHANGED);
    this.hasJoined = true;

    const slices = shareOf(
      this.id,
      rows.map(({ id }) => id),
    );
    if (slices.join() === this.slices.join()) return;
    this.slices = slices;
    this.onChange();
  }
}
