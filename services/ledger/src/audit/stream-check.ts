import { isDeepStrictEqual } from 'node:util';
import { type Amount, formatAmount } from '@meterbook/amounts';
import {
  type Account,
  type AccountEvent,
  balanceChangeOf,
  balanceOf,
  evolve,
  isTransaction,
  toSnapshot,
} from '@meterbook/credits';
import { chainHash, type EventStore, type StoredEvent } from '@meterbook/event-store';
import { messageOf } from '@meterbook/runtime';
import { deserialise, emptyStream, type StreamState } from '../accounts/stream';

const EVENTS_PER_ROUND = 2_000;

/** Replays one account from its first event, for as long as its history is sound. */
export class StreamCheck {
  state: StreamState;
  /** The first thing wrong with the events. Nothing after it is replayed. */
  problem?: string;
  private sumOfTransactions: Amount = 0n;

  constructor(
    readonly id: string,
    /** Gets the state after each event. */
    private readonly onState: (state: StreamState) => void,
  ) {
    this.state = emptyStream(id);
  }

  /** Applies the stream's next events, and returns those before the first invalid one. */
  advance(stored: readonly StoredEvent[]): AccountEvent[] {
    const events: AccountEvent[] = [];
    try {
      for (const each of stored) events.push(this.apply(each));
    } catch (error) {
      this.problem = `Event ${this.state.account.version + 1} ${messageOf(error)}`;
    }
    return events;
  }

  private apply(stored: StoredEvent): AccountEvent {
    const { account: before, hash } = this.state;
    if (stored.version !== before.version + 1) throw new Error('is missing');
    if (stored.hash !== chainHash(hash, stored.body)) throw new Error('does not match its hash');

    const { event, account, change } = replayOne(before, stored);
    if (event.account !== this.id || event.version !== stored.version) {
      throw new Error('names another account or version');
    }
    if (event.at < before.updatedAt) throw new Error('is dated before its predecessor');
    this.sumOfTransactions += change;
    requireConservation(account, event, this.sumOfTransactions);

    this.state = { account, hash: stored.hash };
    this.onState(this.state);
    return event;
  }
}

function replayOne(
  before: Account,
  stored: StoredEvent,
): { event: AccountEvent; account: Account; change: Amount } {
  try {
    const event = deserialise(stored);
    const change = isTransaction(event) ? balanceChangeOf(event) : 0n;
    return { event, account: evolve(before, event), change };
  } catch (error) {
    throw new Error(`cannot be replayed: ${messageOf(error)}`, { cause: error });
  }
}

/** Throws unless the grants' credits less the debt equal the sum of all transactions. */
function requireConservation(account: Account, event: AccountEvent, expected: Amount): void {
  if (account.debt < 0n || account.grants.some((each) => each.available < 0n || each.held < 0n)) {
    throw new Error('takes more than there is');
  }
  const balance = balanceOf(account);
  if (balance !== expected) {
    const [left, summed] = [formatAmount(balance), formatAmount(expected)];
    throw new Error(`leaves a balance of ${left}, but the transactions add up to ${summed}`);
  }
  if (isTransaction(event) && event.balance !== formatAmount(balance)) {
    throw new Error(`records a balance of ${event.balance}, but leaves ${formatAmount(balance)}`);
  }
}

/** A state that was loaded from a snapshot may have its fields in another order. */
export function isSnapshotOf(account: Account, stored: string): boolean {
  const replayed = toSnapshot(account);
  try {
    return stored === replayed || isDeepStrictEqual(JSON.parse(stored), JSON.parse(replayed));
  } catch {
    return false;
  }
}

/** One account's next events. */
export interface Run {
  check: StreamCheck;
  events: AccountEvent[];
}

/** Advances many accounts' replays together, in rounds of a bounded size, to their streams' ends. */
export async function* replayStreams(
  store: EventStore,
  checks: readonly StreamCheck[],
): AsyncGenerator<Run[]> {
  for (let open = checks; open.length > 0;) {
    const share = Math.ceil(EVENTS_PER_ROUND / open.length);
    const pages = await store.readForward(
      open.map(({ id, state }) => ({ stream: id, afterVersion: state.account.version })),
      share,
    );
    const runs = open.map((check, index) => ({ check, events: check.advance(pages[index] ?? []) }));
    yield runs.filter(({ events }) => events.length > 0);
    open = runs
      .filter(({ check, events }) => events.length === share && check.problem === undefined)
      .map(({ check }) => check);
  }
}
