import { Controller, Get } from '@nestjs/common';
import { ApiError } from '../../edge/http/api-error';
import { Caller, type CustomerKey, hasScope } from '../../edge/keys/api-key';
import { AccountReader } from '../account-reader';
import { AccountPlans } from '../rate-limits/account-plans';
import { CustomerRoute } from '../route';
import { type Help, helpSchema, toHelp } from './help';
import { type PeriodUsage, periodUsageSchema, toPeriodUsage } from './period-usage';

@Controller('v1')
export class PeriodUsageController {
  constructor(
    private readonly accounts: AccountReader,
    private readonly plans: AccountPlans,
  ) {}

  @Get('usage')
  @CustomerRoute({
    summary: "Read my use of this period. It needs the catalog's usageScope",
    response: periodUsageSchema,
  })
  async usage(@Caller() key: CustomerKey): Promise<PeriodUsage> {
    const standing = await this.accounts.standingOf(key.account);
    const { usageScope } = standing.catalog.customerApi;
    if (usageScope !== undefined && !hasScope(key, usageScope)) {
      throw ApiError.of('FORBIDDEN', `This needs the scope ${usageScope}`);
    }
    return toPeriodUsage(standing, await this.accounts.limitsOf(standing, key.member));
  }

  @Get('help')
  @CustomerRoute({ summary: 'List what I pay for each operation', response: helpSchema })
  async help(@Caller() { account }: CustomerKey): Promise<Help> {
    const payer = await this.plans.payerOf(account);
    const { operations, catalog } = await this.accounts.priceList(payer);
    return toHelp(operations, catalog.routes);
  }
}
