import { type Service, startMicroservice } from '@meterbook/bus';
import { ReportingModule } from './reporting.module';
import { reportingSchema } from './schema';

/** Projects the credit events into read models, and serves reports from them. */
export const reporting: Service = {
  name: 'reporting',
  schemas: [reportingSchema],
  start: (context) => startMicroservice('reporting', context, { imports: [ReportingModule] }),
};

export { rebuildReports } from './audit/rebuild-reports';
export { ReportAudit } from './audit/report-audit';
