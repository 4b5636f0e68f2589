import { PaymentsModule } from '@meterbook/payments';
import { Module } from '@nestjs/common';
import { ServiceApiModule } from '../service-api/service-api.module';
import { AccountReader } from './account-reader';
import { CustomerBillingController } from './billing.controller';
import { CustomerCalls } from './customer-calls';
import { PortalController } from './portal/portal.controller';
import { PortalSessionsController } from './portal/portal-sessions.controller';
import { CustomerPurchasesController } from './purchases.controller';
import { AccountPlans } from './rate-limits/account-plans';
import { RateWindows } from './rate-limits/rate-windows';
import { RequestStatistics } from './statistics/request-statistics';
import { RequestsController } from './statistics/requests.controller';
import { SummaryController } from './summary/summary.controller';
import { TeamController } from './team/team.controller';
import { Teams } from './team/teams';
import { PeriodUsageController } from './usage/period-usage.controller';
import { ProfileController } from './user/profile.controller';
import { UserController } from './user/user.controller';
import { CustomerWebhooksController } from './webhooks.controller';

/** The routes that a product's customers call, and the rate limit and statistics of their calls. */
@Module({
  imports: [ServiceApiModule, PaymentsModule],
  controllers: [
    SummaryController,
    TeamController,
    PeriodUsageController,
    ProfileController,
    UserController,
    RequestsController,
    CustomerPurchasesController,
    CustomerBillingController,
    CustomerWebhooksController,
    PortalController,
    PortalSessionsController,
  ],
  providers: [AccountPlans, AccountReader, CustomerCalls, RateWindows, RequestStatistics, Teams],
  exports: [AccountPlans, CustomerCalls],
})
export class CustomerApiModule {}
