import { Batcher, Bus, cutBySize, NoResponder, RawJson } from '@meterbook/bus';
import {
  type Endpoint,
  LEDGER,
  type LedgerCommand,
  type LedgerMap,
  type LedgerResult,
  MAX_MESSAGE_BYTES,
  REQUEST_TIMEOUT_MS,
} from '@meterbook/contracts';
import { AUDITED_COMMANDS, type CommandType, isRefused, type Outcome } from '@meterbook/credits';
import { currentTraceparent, messageOf, Unavailable, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { chooseOwner, LedgerLocator, shareOut } from './ledger-map';

const MAX_COMMANDS_PER_OWNER = 30_000;
const MAX_OWNERS = 256;

/** Commands for one owner that fit a message. */
interface Run {
  /** The commands, joined by commas. */
  json: string;
  count: number;
  deadline: number;
}

/**
 * The only way to the ledger. It addresses each account's owner by name: a queue group would go on
 * sending a share of all requests to a frozen replica until NATS noticed.
 */
@Injectable()
export class LedgerClient {
  readonly locator: LedgerLocator;
  /** Each owner has a bounded queue of its own, so a frozen one stalls only its own accounts. */
  private readonly queues = new LRUCache<string, Batcher<Run, LedgerResult[]>>({ max: MAX_OWNERS });

  constructor(private readonly bus: Bus) {
    this.locator = new LedgerLocator(bus);
  }

  /** Resolves after the commit, with the result or the refusal, and throws if the outcome is unknown. */
  async execute<Type extends CommandType>(request: LedgerCommand<Type>): Promise<Outcome<Type>> {
    const [result] = await this.executeAll([request]);
    return outcomeOf(result as LedgerResult<Type>);
  }

  /**
   * Never rejects: each command has its own result, in order. Commands that arrive in one turn of
   * the event loop travel together.
   */
  executeAll<Type extends CommandType>(
    requests: readonly LedgerCommand<Type>[],
  ): Promise<readonly LedgerResult<Type>[]> {
    const traceparent = currentTraceparent();
    const commands = requests.map(({ account, key, command, actor: caller, isDryRun }) => {
      const actor = AUDITED_COMMANDS.has(command.type) ? caller : undefined;
      return { account, key, command, actor, isDryRun, traceparent } as LedgerCommand;
    });
    return this.route(commands, Date.now() + REQUEST_TIMEOUT_MS, []) as Promise<
      LedgerResult<Type>[]
    >;
  }

  /**
   * Sends commands to an owner as they are, and never rejects. If nothing listens there, they have
   * reached no one. They then go to the owners that their accounts will have once the map has
   * dropped that one.
   */
  async executeAt(
    owner: string,
    commands: readonly LedgerCommand[],
    deadline: number,
    absent: readonly string[] = [],
  ): Promise<readonly LedgerResult[]> {
    const json = JSON.stringify(commands).slice(1, -1);
    if (commands.length > 1 && Buffer.byteLength(json) > MAX_MESSAGE_BYTES) {
      const middle = commands.length >> 1;
      const halves = [commands.slice(0, middle), commands.slice(middle)];
      const sent = halves.map((half) => this.executeAt(owner, half, deadline, absent));
      return (await Promise.all(sent)).flat();
    }
    if (commands.length === 0) return [];
    try {
      return await this.queueOf(owner).submit({ json, count: commands.length, deadline });
    } catch (error) {
      if (error instanceof NoResponder) return this.route(commands, deadline, [...absent, owner]);
      return failAll(commands, error);
    }
  }

  /** Whether a command with this idempotency key has been carried out. It changes nothing. */
  async isKeyUsed(account: string, key: string): Promise<boolean> {
    try {
      return await this.request(LEDGER.isKeyUsed, { account, key });
    } catch (error) {
      if (!(error instanceof NoResponder)) throw error;
    }
    // A version 1 ledger has no such query. It refuses this command in any case, and the code of
    // the refusal tells whether the key is used.
    const command = { type: 'releaseHold', hold: 'none' } as const;
    const outcome = await this.execute({ account, key, command });
    return isRefused(outcome) && outcome.refusal.code === 'IDEMPOTENCY_KEY_REUSED';
  }

  /** Has each account's owner read what correcting that account needs. */
  async prepareCorrection(ids: readonly string[]): Promise<void> {
    const map = await this.locator.current();
    const named = ids.map((account) => ({ account }));
    await shareOut(map, named, async (_owner, share) => {
      const accounts = share.map(({ account }) => account);
      return [await this.request(LEDGER.prepareCorrection, { accounts }, accounts[0])];
    });
  }

  /** Calls one of the endpoints in `LEDGER`: at the owner of the account, or with none at the leader. */
  async request<Request, Response>(
    endpoint: Endpoint<Request, Response>,
    payload: NoInfer<Request>,
    account = (Object(payload) as { account?: string }).account,
  ): Promise<Response> {
    const deadline = Date.now() + endpoint.timeoutMs;
    for (const absent: string[] = []; ;) {
      const map = await this.mapWithout(absent, deadline);
      const replica = account === undefined ? map.leader : chooseOwner(map)(account);
      try {
        return await this.bus.request(endpoint, payload, deadline, replica);
      } catch (error) {
        if (!(error instanceof NoResponder)) throw error;
        absent.push(replica);
      }
    }
  }

  /** Calls an endpoint at one replica, and at no other. */
  requestAt<Request, Response>(
    replica: string,
    endpoint: Endpoint<Request, Response>,
    payload: NoInfer<Request>,
  ): Promise<Response> {
    return this.bus.request(endpoint, payload, undefined, replica);
  }

  private async route(
    commands: readonly LedgerCommand[],
    deadline: number,
    absent: readonly string[],
  ): Promise<readonly LedgerResult[]> {
    try {
      const map = this.mapWithout(absent, deadline);
      return await shareOut(map instanceof Promise ? await map : map, commands, (owner, share) =>
        this.executeAt(owner, share, deadline, absent),
      );
    } catch (error) {
      return failAll(commands, error);
    }
  }

  private mapWithout(absent: readonly string[], deadline: number): LedgerMap | Promise<LedgerMap> {
    if (absent.length === 0) return this.locator.current();
    const without = (map?: LedgerMap): LedgerMap | undefined => {
      const owners = map?.owners.filter((owner) => !absent.includes(owner)) ?? [];
      const [first] = owners;
      if (!map || first === undefined) return undefined;
      return { leader: absent.includes(map.leader) ? first : map.leader, owners };
    };
    const askAgain = async (): Promise<LedgerMap> => {
      const timeoutMs = deadline - Date.now();
      const map = without(await withinDeadline(this.locator.refresh(), timeoutMs, 'The ledger'));
      if (!map) throw new NoResponder('The ledger service is not running');
      return map;
    };
    return without(this.locator.latest()) ?? askAgain();
  }

  private queueOf(owner: string): Batcher<Run, LedgerResult[]> {
    const known = this.queues.get(owner);
    if (known) return known;
    const queue = new Batcher<Run, LedgerResult[]>({
      send: (runs) => this.send(owner, runs),
      cut: (waiting) => cutBySize(waiting, ({ item }) => item.json),
      weigh: ({ count }) => count,
      capacity: MAX_COMMANDS_PER_OWNER,
    });
    this.queues.set(owner, queue);
    return queue;
  }

  private async send(owner: string, runs: Run[]): Promise<LedgerResult[][]> {
    // A ledger that is alone may be of version 1, which has only `execute`.
    const owners = this.locator.latest()?.owners ?? [];
    const endpoint = owners.length > 1 ? LEDGER.executeHere : LEDGER.execute;
    const deadline = runs.reduce((first, run) => Math.min(first, run.deadline), Infinity);
    const payload = RawJson.list(runs.map(({ json }) => json));
    const results = await this.bus.request(endpoint, payload, deadline, owner);
    let start = 0;
    return runs.map(({ count }) => results.slice(start, (start += count)));
  }
}

/** A command's result or refusal. It throws if the outcome is unknown. */
export function outcomeOf<Type extends CommandType>(result: LedgerResult<Type>): Outcome<Type> {
  if ('outage' in result) throw new Unavailable(result.outage);
  if ('fault' in result) throw new Error(`The ledger failed: ${result.fault}`);
  return result;
}

function failAll(commands: readonly LedgerCommand[], error: unknown): LedgerResult[] {
  const failure = { outage: messageOf(error) };
  return commands.map(() => failure);
}
