import { Batcher, Bus, cutBySize, NoResponder, RawJson } from '@meterbook/bus';
import {
  type Endpoint,
  LEDGER,
  type LedgerCommand,
  type LedgerResult,
  REPLICA_NAME_TTL_MS,
} from '@meterbook/contracts';
import { AUDITED_COMMANDS, type CommandType, isRefused, type Outcome } from '@meterbook/credits';
import { currentTraceparent, Unavailable, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';

const MAX_COMMANDS_WAITING = 30_000;
const LOCATE_TIMEOUT_MS = 1_000;
const LOCATE_ATTEMPTS = 3;

/**
 * The only way to the ledger. It addresses the active replica by name: a queue group would go on
 * sending half of all requests to a frozen replica until NATS noticed.
 */
@Injectable()
export class LedgerClient {
  private readonly commands = new Batcher<string, LedgerResult>({
    send: (commands) => this.request(LEDGER.execute, RawJson.list(commands)),
    cut: (waiting) => cutBySize(waiting, ({ item }) => item),
    capacity: MAX_COMMANDS_WAITING,
  });
  private replica?: Promise<string>;
  private replicaExpiresAt = 0;

  constructor(private readonly bus: Bus) {}

  /**
   * Resolves after the commit, with the result or the refusal, and throws if the outcome is unknown.
   * Commands that arrive in one turn of the event loop travel together.
   */
  async execute<Type extends CommandType>(request: LedgerCommand<Type>): Promise<Outcome<Type>> {
    const { account, key, command, isDryRun } = request;
    const actor = AUDITED_COMMANDS.has(command.type) ? request.actor : undefined;
    const message = { account, key, command, actor, isDryRun, traceparent: currentTraceparent() };
    const result = (await this.commands.submit(JSON.stringify(message))) as LedgerResult<Type>;
    if ('outage' in result) throw new Unavailable(result.outage);
    if ('fault' in result) throw new Error(`The ledger failed: ${result.fault}`);
    return result;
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

  /** Calls one of the endpoints in `LEDGER`. */
  async request<Request, Response>(
    endpoint: Endpoint<Request, Response>,
    payload: NoInfer<Request> | RawJson,
  ): Promise<Response> {
    const deadline = Date.now() + endpoint.timeoutMs;
    const send = async (): Promise<Response> =>
      this.bus.request(endpoint, payload, deadline, await this.activeReplica());
    try {
      return await send();
    } catch (error) {
      if (!(error instanceof NoResponder)) throw error;
      // The request reached no one, so it is safe to send to whichever replica is active now.
      if (this.replicaExpiresAt !== Infinity) this.replicaExpiresAt = 0;
      // Locating a replica has its own timeouts, which twice over would outlast the deadline.
      return withinDeadline(send(), deadline - Date.now(), 'The ledger service');
    }
  }

  private activeReplica(): Promise<string> {
    if (!this.replica || Date.now() >= this.replicaExpiresAt) {
      this.replicaExpiresAt = Infinity;
      this.replica = this.locate();
      this.replica.then(
        () => (this.replicaExpiresAt = Date.now() + REPLICA_NAME_TTL_MS),
        () => (this.replicaExpiresAt = 0),
      );
    }
    return this.replica;
  }

  private async locate(): Promise<string> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.bus.locate('ledger', Date.now() + LOCATE_TIMEOUT_MS);
      } catch (error) {
        if (error instanceof NoResponder || attempt === LOCATE_ATTEMPTS) throw error;
      }
    }
  }
}
