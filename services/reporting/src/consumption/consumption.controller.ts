import { type RequestContext, RespondsTo } from '@meterbook/bus';
import { REPORTING, type RequestOf, type ResponseOf } from '@meterbook/contracts';
import { isRefused } from '@meterbook/credits';
import { Clock, Database } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { Ctx, Payload } from '@nestjs/microservices';
import { Projector } from '../projection/projector';
import { readConsumption } from './read-consumption';

type Read = typeof REPORTING.readConsumption;

@Controller()
export class ConsumptionController {
  constructor(
    private readonly database: Database,
    private readonly projector: Projector,
    private readonly clock: Clock,
  ) {}

  @RespondsTo(REPORTING.readConsumption)
  async read(
    @Payload() { of, ...query }: RequestOf<Read>,
    @Ctx() caller: RequestContext,
  ): Promise<ResponseOf<Read>> {
    const isStale = of !== undefined && !(await this.projector.reaches(of, caller));
    const report = await readConsumption(
      this.database,
      { ...query, account: of?.account },
      this.clock.now(),
    );
    return isRefused(report) ? report : { ...report, isStale };
  }
}
