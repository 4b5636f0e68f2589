import { Module } from '@nestjs/common';
import { AccountsModule } from '../service-api/accounts/accounts.module';
import { ReportsModule } from '../service-api/reports/reports.module';
import { AccountReader } from './account-reader';
import { CustomerCalls } from './customer-calls';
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

@Module({
  imports: [AccountsModule, ReportsModule],
  controllers: [
    SummaryController,
    TeamController,
    PeriodUsageController,
    ProfileController,
    UserController,
    RequestsController,
  ],
  providers: [AccountPlans, AccountReader, CustomerCalls, RateWindows, RequestStatistics, Teams],
  exports: [AccountPlans, CustomerCalls],
})
export class CustomersModule {}
