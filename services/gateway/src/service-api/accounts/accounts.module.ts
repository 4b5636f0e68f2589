import { Module } from '@nestjs/common';
import { AccountsController } from './accounts.controller';
import { BalanceController } from './balance.controller';
import { MembersController } from './members.controller';
import { Profiles } from './profiles';

@Module({
  controllers: [AccountsController, BalanceController, MembersController],
  providers: [Profiles],
  exports: [Profiles],
})
export class AccountsModule {}
