import { ClientsModule } from '@meterbook/clients';
import { Module } from '@nestjs/common';
import { AccountsController } from './accounts/accounts.controller';
import { ConsumptionController } from './consumption/consumption.controller';
import { PreviewController } from './preview/preview.controller';
import { ProjectionController } from './projection/projection.controller';
import { Projector } from './projection/projector';
import { RequestsModule } from './requests/requests.module';
import { TransactionsController } from './transactions/transactions.controller';

@Module({
  imports: [ClientsModule, RequestsModule],
  controllers: [
    AccountsController,
    ConsumptionController,
    PreviewController,
    ProjectionController,
    TransactionsController,
  ],
  providers: [Projector],
})
export class ReportingModule {}
