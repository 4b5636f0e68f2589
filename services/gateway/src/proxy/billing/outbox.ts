import { Bus, cutBySize, RawJson } from '@meterbook/bus';
import { USAGE_QUEUE } from '@meterbook/contracts';
import { Database, Logger, Loop, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { type Generated, sql } from 'kysely';
import { RetryQueue } from '../retry-queue';

const MAX_BATCH_EVENTS = 200;
const POLL_MS = 1_000;
const QUERY_TIMEOUT_MS = 2_000;

/** A usage event. It is not validated here, so that a malformed one becomes a dead letter. */
export type OutboxEvent = { id: string } & Record<string, unknown>;

interface Tables {
  'gateway.outbox': { id: string; position: Generated<string>; event: string };
}

/** Usage events for captures that failed. Every replica drains it, whichever of them wrote to it. */
@Injectable()
export class Outbox {
  private readonly loop: Loop;
  private readonly unsaved = new Set<string>();

  constructor(
    private readonly database: Database<Tables>,
    private readonly bus: Bus,
    private readonly retries: RetryQueue,
    private readonly logger: Logger,
  ) {
    const task = "send the proxy's outbox";
    this.loop = new Loop({ task, logger, pauseMs: POLL_MS, step: () => this.sendSome() });
  }

  /** Resolves once the event is durable or, if PostgreSQL and NATS are both down, queued for a retry. */
  async add(event: OutboxEvent): Promise<void> {
    const { id } = event;
    const json = JSON.stringify(event);
    this.logger.warn('A capture failed, and goes on as a usage event', { event: id });
    this.unsaved.add(id);
    const run = async (): Promise<void> => {
      // The capture may have failed because PostgreSQL is down, so fall back to JetStream.
      await this.insert(id, json).catch(() => this.publish([json]));
      this.unsaved.delete(id);
    };
    await this.retries.attempt({ name: 'save a usage event', details: { event }, run });
  }

  async count(): Promise<number> {
    // An event moves from memory to the table, so counting memory first cannot miss it.
    const inMemory = this.unsaved.size;
    const counting = this.database
      .selectFrom('gateway.outbox')
      .select(sql<number>`count(*)::integer`.as('rows'))
      .executeTakeFirstOrThrow();
    return inMemory + (await withinDeadline(counting, QUERY_TIMEOUT_MS, 'PostgreSQL')).rows;
  }

  start(): void {
    this.loop.start();
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  private async insert(id: string, event: string): Promise<void> {
    const inserting = this.database
      .insertInto('gateway.outbox')
      .values({ id, event })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    await withinDeadline(inserting, QUERY_TIMEOUT_MS, 'PostgreSQL');
    this.loop.wake();
  }

  /** Deletes rows only once JetStream has their events. The ledger ignores an event sent twice. */
  private async sendSome(): Promise<boolean> {
    if (!this.bus.isConnected) return false;
    return this.database.transaction().execute(async (transaction) => {
      const oldest = transaction
        .selectFrom('gateway.outbox')
        .select('id')
        .orderBy('position')
        .limit(MAX_BATCH_EVENTS)
        .forUpdate()
        .skipLocked();
      const rows = await transaction
        .deleteFrom('gateway.outbox')
        .where('id', '=', sql<string>`any(array${oldest})`)
        .returning(sql<string>`event::text`.as('json'))
        .execute();
      await this.publish(rows.map(({ json }) => json));
      return rows.length === MAX_BATCH_EVENTS;
    });
  }

  private async publish(events: string[]): Promise<void> {
    for (const list of cutBySize(events, (json) => json)) {
      await this.bus.store(USAGE_QUEUE.subject, RawJson.list(list));
    }
  }
}

/** The JSON of every event in the outbox, for a backup. */
export async function readOutbox(database: Database): Promise<string[]> {
  const rows = await (database as Database<Tables>)
    .selectFrom('gateway.outbox')
    .select(sql<string>`event::text`.as('json'))
    .orderBy('position')
    .execute();
  return rows.map(({ json }) => json);
}
