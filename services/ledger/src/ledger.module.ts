import { ClientsModule } from '@meterbook/clients';
import { Module } from '@nestjs/common';
import { Accounts } from './accounts/accounts';
import { CorrectionsController, PaymentHistories } from './accounts/payment-histories';
import { RebuildListener } from './audit/rebuild-listener';
import { BalanceProjection } from './balances/balance-projection';
import { DueTimer } from './balances/due-timer';
import { DueController } from './balances/due.controller';
import { SnapshotsController, SnapshotWriter } from './balances/snapshot-writer';
import { Snapshots } from './balances/snapshots';
import { Checkpoints } from './queries/checkpoints';
import { ListsController } from './queries/lists.controller';
import { LookupsController } from './queries/lookups.controller';
import { PastBalanceController } from './queries/past-balance.controller';
import { Cursors } from './relay/cursors';
import { LogController } from './relay/log.controller';
import { Publications } from './relay/publications';
import { Relay } from './relay/relay';
import { Bucket } from './replicas/bucket';
import { CommitNotices } from './replicas/commit-notices';
import { Leadership } from './replicas/leadership';
import { Roster } from './replicas/roster';
import { Router } from './replicas/router';
import { DeadLetters } from './usage/dead-letters';
import { DeadLettersController } from './usage/dead-letters.controller';
import { UsageCharger } from './usage/usage-charger';
import { UsageController } from './usage/usage.controller';
import { CommandsController } from './writing/commands.controller';
import { Committer } from './writing/committer';
import { Writer } from './writing/writer';

@Module({
  imports: [ClientsModule],
  controllers: [
    CommandsController,
    CorrectionsController,
    UsageController,
    DeadLettersController,
    ListsController,
    LookupsController,
    PastBalanceController,
    LogController,
    DueController,
    SnapshotsController,
  ],
  providers: [
    Writer,
    Committer,
    Accounts,
    PaymentHistories,
    UsageCharger,
    DeadLetters,
    Snapshots,
    SnapshotWriter,
    Checkpoints,
    BalanceProjection,
    DueTimer,
    Relay,
    Publications,
    Cursors,
    Bucket,
    Roster,
    Router,
    CommitNotices,
    Leadership,
    RebuildListener,
  ],
})
export class LedgerModule {}
