import { ClientsModule } from '@meterbook/clients';
import { Module } from '@nestjs/common';
import { Accounts } from './accounts/accounts';
import { CorrectionsController, PaymentHistories } from './accounts/payment-histories';
import { RebuildListener } from './audit/rebuild-listener';
import { BalanceProjection } from './balances/balance-projection';
import { DueTimer } from './balances/due-timer';
import { DueController } from './balances/due.controller';
import { Snapshots } from './balances/snapshots';
import { Leadership } from './lease/leadership';
import { ListsController } from './queries/lists.controller';
import { LookupsController } from './queries/lookups.controller';
import { PastBalanceController } from './queries/past-balance.controller';
import { Cursors } from './relay/cursors';
import { LogController } from './relay/log.controller';
import { Publications } from './relay/publications';
import { Relay } from './relay/relay';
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
  ],
  providers: [
    Writer,
    Committer,
    Accounts,
    PaymentHistories,
    UsageCharger,
    DeadLetters,
    Snapshots,
    BalanceProjection,
    DueTimer,
    Relay,
    Publications,
    Cursors,
    Leadership,
    RebuildListener,
  ],
})
export class LedgerModule {}
