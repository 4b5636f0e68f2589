import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module';
import { AccountListController } from './account-list.controller';
import { ConsumptionController } from './consumption.controller';
import { PreviewController } from './preview.controller';
import { Reports } from './reports';
import { TransactionsController } from './transactions.controller';

@Module({
  imports: [AccountsModule],
  controllers: [
    AccountListController,
    ConsumptionController,
    PreviewController,
    TransactionsController,
  ],
  providers: [Reports],
  exports: [Reports],
})
export class ReportsModule {}
