import { type RequestContext, RespondsTo } from '@meterbook/bus';
import { CatalogCache } from '@meterbook/clients';
import { LEDGER, type RequestOf } from '@meterbook/contracts';
import {
  type Account,
  type BalanceView,
  decide,
  exists,
  isRefused,
  Records,
  type Refused,
  refuseField,
  type Time,
} from '@meterbook/credits';
import { EventStore, type StoredEvent } from '@meterbook/event-store';
import { Clock, Unavailable } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { Ctx, Payload } from '@nestjs/microservices';
import pLimit from 'p-limit';
import { deserialise, emptyStream, replay, type StreamState } from '../accounts/stream';
import { blockOf, Checkpoints } from './checkpoints';

// A slice is replayed synchronously, on the thread that decides charges.
const EVENTS_PER_SLICE = 125;

/**
 * Replays an account up to an instant, from the last checkpoint before it. It shares nothing with the
 * write path, and writes no events.
 */
@Controller()
export class PastBalanceController {
  /** The slices of all replays take turns, so they hold one connection of the pool. */
  private readonly inTurn = pLimit(1);

  constructor(
    private readonly store: EventStore,
    private readonly checkpoints: Checkpoints,
    private readonly catalogs: CatalogCache,
    private readonly clock: Clock,
  ) {}

  @RespondsTo(LEDGER.balanceAt)
  async balanceAt(
    @Payload() { account: id, at: now }: RequestOf<typeof LEDGER.balanceAt>,
    @Ctx() { deadline }: RequestContext,
  ): Promise<BalanceView | Refused> {
    if (now > this.clock.nowAsText()) return refuseField('at', 'must not be in the future');

    const circumstances = { now, catalogs: await this.catalogs.current(), past: new Records() };
    const { account, nextAt } = await this.replayUntil(id, now, deadline);
    const { outcome } = decide<'readBalance'>(
      account,
      { command: { type: 'readBalance' } },
      circumstances,
    );
    if (!isRefused(outcome)) return outcome.answer;
    if (exists(account) || nextAt === undefined) return outcome;
    const message = `The account ${id} did not exist yet at ${now}: it was created at ${nextAt}`;
    return { refusal: { ...outcome.refusal, message } };
  }

  /** It leaves a checkpoint in each block that it enters. `nextAt` is the time of the next event. */
  private async replayUntil(
    id: string,
    instant: Time,
    deadline: number,
  ): Promise<{ account: Account; nextAt?: Time }> {
    let state = await this.inTurn(() => this.startOf(id, instant));
    for (;;) {
      const before = state;
      const events = await this.inTurn(() => this.eventsAfter(before, deadline));
      const end = firstAfter(instant, events);
      state = replay(before, events.slice(0, end));
      if (blockOf(state) > blockOf(before)) await this.inTurn(() => this.checkpoints.keep(state));
      if (end < EVENTS_PER_SLICE) {
        const next = events[end];
        return { account: state.account, nextAt: next && deserialise(next).at };
      }
    }
  }

  /** After a restore, a checkpoint may be from another history. Its event then has another hash. */
  private async startOf(id: string, instant: Time): Promise<StreamState> {
    for (let belowBlock: number | undefined; ;) {
      const checkpoint = await this.checkpoints.latest(id, instant, belowBlock);
      if (!checkpoint) return emptyStream(id);
      const [event] = await this.store.find([{ stream: id, version: checkpoint.account.version }]);
      if (event?.hash === checkpoint.hash) return checkpoint;
      belowBlock = Math.min(blockOf(checkpoint), (belowBlock ?? Infinity) - 1);
    }
  }

  private async eventsAfter({ account }: StreamState, deadline: number): Promise<StoredEvent[]> {
    if (Date.now() >= deadline) throw new Unavailable('The replay has outlasted its caller');
    const position = { stream: account.id, afterVersion: account.version };
    const [events = []] = await this.store.readForward([position], EVENTS_PER_SLICE);
    return events;
  }
}

/** The index of the first event after an instant, or the list's length. Times never go back. */
function firstAfter(instant: Time, events: readonly StoredEvent[]): number {
  const isAfter = (event: StoredEvent): boolean => deserialise(event).at > instant;
  return events.slice(-1).some(isAfter) ? events.findIndex(isAfter) : events.length;
}
