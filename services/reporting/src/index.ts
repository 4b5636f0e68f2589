import { type Service, startMicroservice } from '@meterbook/bus';
import { ClientsModule } from '@meterbook/clients';
import { Module } from '@nestjs/common';
import { AccountsController } from './accounts/accounts.controller';
import { AuditTrail, AuditTrailController } from './audit-trail/audit-trail';
import { ConsumptionController } from './consumption/consumption.controller';
import { PreviewController } from './preview/preview.controller';
import { ProjectionController, Projector } from './projection/projector';
import { CountingController } from './requests/counting.controller';
import { RequestsController } from './requests/requests.controller';
import { reportingSchema } from './schema';
import { StatementController } from './statement/statement.controller';
import { TransactionsController } from './transactions/transactions.controller';

@Module({
  imports: [ClientsModule],
  controllers: [
    AccountsController,
    AuditTrailController,
    ConsumptionController,
    CountingController,
    PreviewController,
    ProjectionController,
    RequestsController,
    StatementController,
    TransactionsController,
  ],
  providers: [AuditTrail, Projector],
})
class ReportingModule {}

/** Projects the credit events into read models, and serves reports from them. */
export const reporting: Service = {
  name: 'reporting',
  schemas: [reportingSchema],
  start: (context) => startMicroservice('reporting', context, { imports: [ReportingModule] }),
};

export { rebuildReports } from './audit/rebuild-reports';
export { ReportAudit } from './audit/report-audit';
