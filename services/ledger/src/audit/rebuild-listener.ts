import { Bus } from '@meterbook/bus';
import { BALANCES_REBUILT } from '@meterbook/contracts';
import { Logger } from '@meterbook/runtime';
import type { Subscription } from '@nats-io/transport-node';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { Accounts } from '../accounts/accounts';
import { SnapshotWriter } from '../balances/snapshot-writer';
import { Roster } from '../replicas/roster';

/**
 * Reloads the accounts that a rebuild has repaired, and writes their snapshots again. The running
 * ledger may have cached a wrong snapshot, or the rebuild may have overwritten a newer one.
 */
@Injectable()
export class RebuildListener implements OnModuleInit, OnModuleDestroy {
  private subscription?: Subscription;

  constructor(
    private readonly bus: Bus,
    private readonly accounts: Accounts,
    private readonly snapshots: SnapshotWriter,
    private readonly roster: Roster,
    private readonly logger: Logger,
  ) {}

  onModuleInit(): void {
    this.subscription = this.bus.onAnnouncement(BALANCES_REBUILT, (list) => void this.reload(list));
  }

  onModuleDestroy(): void {
    this.subscription?.unsubscribe();
  }

  private async reload(list: string): Promise<void> {
    try {
      const ids = JSON.parse(list) as string[];
      for (const id of ids) this.accounts.forget(id);
      // Every ledger hears the announcement, so each writes only its own accounts.
      await this.roster.shareOut(
        ids.map((account) => ({ account, version: 0 })),
        (own) => this.snapshots.writeHere(own),
        () => Promise.resolve([]),
      );
    } catch (error) {
      this.logger.warn('Cannot reload the rebuilt balances', { error });
    }
  }
}
