import { type RequestContext, RespondsTo } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import { LEDGER, type RequestOf } from '@meterbook/contracts';
import { exists } from '@meterbook/credits';
import { Unavailable } from '@meterbook/runtime';
import { Controller, Injectable } from '@nestjs/common';
import { Ctx, Payload } from '@nestjs/microservices';
import { Accounts } from '../accounts/accounts';
import type { StreamState } from '../accounts/stream';
import { Checkpoints } from '../queries/checkpoints';
import { Roster } from '../replicas/roster';
import { Snapshots } from './snapshots';

/** An account, and the version that its snapshot must at least have. */
type Wanted = Readonly<RequestOf<typeof LEDGER.writeSnapshots>>;

/** Has each account's owner write its snapshot, because only the owner has the state in its cache. */
@Injectable()
export class SnapshotWriter {
  private lastWrite: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly accounts: Accounts,
    private readonly snapshots: Snapshots,
    private readonly checkpoints: Checkpoints,
    private readonly roster: Roster,
    private readonly client: LedgerClient,
  ) {}

  /** Returns the versions that were written, with 0 for an account that cannot be read. */
  write(wanted: Wanted): Promise<readonly number[]> {
    return this.roster.shareOut(
      wanted,
      (own) => this.writeHere(own),
      (owner, share) => this.client.requestAt(owner, LEDGER.writeSnapshots, [...share]),
    );
  }

  /** Writes take turns. Otherwise an older snapshot could replace a newer one, and hide what is due. */
  writeHere(wanted: Wanted, deadline = Infinity): Promise<number[]> {
    const written = this.lastWrite.then(() => this.writeNow(wanted, deadline));
    this.lastWrite = written.catch(() => null);
    return written;
  }

  private async writeNow(wanted: Wanted, deadline: number): Promise<number[]> {
    // Another ledger may have written since the account was cached.
    for (const { account, version } of wanted) this.accounts.forget(account, version);
    const ids = wanted.map(({ account }) => account);
    const loaded = await this.accounts.load(ids);
    const isWhole = (each?: StreamState | Error): each is StreamState =>
      each !== undefined && !(each instanceof Error) && exists(each.account);

    // After the deadline, the leader may have had a newer snapshot written by another owner.
    if (Date.now() >= deadline) throw new Unavailable('The ledger is behind');
    const states = [...loaded.values()].filter(isWhole);
    await this.snapshots.write(states).catch((error: unknown) => {
      // The retry may reach a promoted standby, which lacks the events behind these states.
      for (const id of ids) this.accounts.forget(id);
      throw error;
    });
    await this.checkpoints.copySnapshots(states);
    return ids
      .map((id) => loaded.get(id))
      .map((each) => (isWhole(each) ? each.account.version : 0));
  }
}

@Controller()
export class SnapshotsController {
  constructor(private readonly writer: SnapshotWriter) {}

  @RespondsTo(LEDGER.writeSnapshots)
  write(@Payload() wanted: Wanted, @Ctx() { deadline }: RequestContext): Promise<number[]> {
    return this.writer.writeHere(wanted, deadline);
  }
}
