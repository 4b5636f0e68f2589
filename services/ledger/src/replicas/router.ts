import { setTimeout as sleep } from 'node:timers/promises';
import { NoResponder } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import {
  LEDGER,
  type LedgerCommand,
  type LedgerResult,
  REQUEST_TIMEOUT_MS,
} from '@meterbook/contracts';
import { Injectable } from '@nestjs/common';
import { Writer } from '../writing/writer';
import { Roster } from './roster';

const MAX_SILENCE_MS = 1_500;
const PROBE_EVERY_MS = 250;

/** The result of usage whose owner has stopped replying. It may still be charged there. */
export const OWNER_SILENT = { outage: "The account's ledger does not reply" };

interface Peer {
  /** Forwarded lists that have no reply yet. */
  waiting: number;
  heardAt: number;
}

/** Has each command carried out by the owner of its account: this ledger, or another. */
@Injectable()
export class Router {
  private readonly peers = new Map<string, Peer>();

  constructor(
    private readonly writer: Writer,
    private readonly roster: Roster,
    private readonly client: LedgerClient,
  ) {}

  /** Never rejects. A forward that fails is an outage, and never a refusal or a fault. */
  execute(commands: readonly LedgerCommand[], deadline: number): Promise<readonly LedgerResult[]> {
    return this.roster.shareOut(
      commands,
      (own) => this.writer.submitAll(own, deadline),
      (owner, share) => this.client.executeAt(owner, share, deadline),
    );
  }

  /** Applies whatever is due to the accounts. A read waits behind its account's running batch. */
  read(accounts: readonly string[]): Promise<readonly LedgerResult[]> {
    const command = { type: 'readAccount' } as const;
    const reads = accounts.map((account) => ({ account, command }));
    return this.execute(reads, Date.now() + REQUEST_TIMEOUT_MS);
  }

  /**
   * As `execute`, but it stops waiting for an owner that is silent. One message holds the usage of
   * many owners, so a frozen ledger would otherwise hold up everyone's.
   */
  executeUsage(
    commands: readonly LedgerCommand[],
    deadline: number,
  ): Promise<readonly LedgerResult[]> {
    return this.roster.shareOut(
      commands,
      (own) => this.writer.submitAll(own, deadline),
      async (owner, share) =>
        (await this.unlessSilent(owner, () => this.client.executeAt(owner, share, deadline))) ??
        share.map(() => OWNER_SILENT),
    );
  }

  /** Waits for the batches that are running on any ledger, and returns whether all have ended. */
  async finishRunning(): Promise<boolean> {
    const finishing = this.roster.followers.map((follower) =>
      this.client.requestAt(follower, LEDGER.finishBatches, null).then(
        () => true,
        (error: unknown) => error instanceof NoResponder,
      ),
    );
    await this.writer.finishRunning();
    // Only the leader knows who else may be running one.
    return this.roster.isLeader && !(await Promise.all(finishing)).includes(false);
  }

  private async unlessSilent<Reply>(
    owner: string,
    ask: () => Promise<Reply>,
  ): Promise<Reply | undefined> {
    const peer = this.peers.get(owner) ?? { waiting: 0, heardAt: Date.now() };
    const leftMs = (): number => peer.heardAt + MAX_SILENCE_MS - Date.now();
    if (leftMs() <= 0) return undefined;

    this.peers.set(owner, peer);
    if (peer.waiting++ === 0) void this.probe(owner, peer);
    const asking = ask().finally(() => {
      peer.heardAt = Date.now();
      if (--peer.waiting === 0) this.peers.delete(owner);
    });
    let reply: Reply | undefined;
    for (let waitMs = leftMs(); reply === undefined && waitMs > 0; waitMs = leftMs()) {
      reply = await Promise.race([asking, sleep(waitMs, undefined, { ref: false })]);
    }
    return reply;
  }

  /**
   * A busy owner may take seconds over a list, and sending the list again would make it busier. So
   * it counts as heard whenever it ends a batch.
   */
  private async probe(owner: string, peer: Peer): Promise<void> {
    for (;;) {
      await sleep(PROBE_EVERY_MS, undefined, { ref: false });
      if (peer.waiting === 0) return;
      await this.client.requestAt(owner, LEDGER.finishBatches, null).then(
        () => (peer.heardAt = Date.now()),
        () => undefined,
      );
    }
  }
}
