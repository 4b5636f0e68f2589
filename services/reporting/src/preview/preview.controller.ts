import { type LongReply, replyWithRows, type RequestContext, RespondsTo } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import { MAX_REPORT_ROWS, REPORTING, type RequestOf } from '@meterbook/contracts';
import { type ChargeEvent, type Refused, refuseField } from '@meterbook/credits';
import { Database, mapInTurns, Unavailable } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { Ctx, Payload } from '@nestjs/microservices';
import type { ReportTables } from '../schema';
import { eventsOf } from '../transactions/events';
import { Comparison } from './comparison';
import { type PastCharge, pastCharges } from './past-charges';

type Preview = typeof REPORTING.previewPrices;

const MAX_CONCURRENCY = 4;

// A preview gives up this long before the caller's deadline, so that the caller gets the reason and
// not a timeout.
const REPLY_MARGIN_MS = 2_000;

@Controller()
export class PreviewController {
  private running = 0;

  constructor(
    private readonly database: Database<ReportTables>,
    private readonly ledger: LedgerClient,
  ) {}

  @RespondsTo(REPORTING.previewPrices)
  async preview(
    @Payload() request: RequestOf<Preview>,
    @Ctx() { deadline }: RequestContext,
  ): Promise<LongReply | Refused> {
    if (this.running >= MAX_CONCURRENCY) throw new Unavailable('Too many previews are running');
    this.running++;
    try {
      return await this.reprice(request, deadline - REPLY_MARGIN_MS);
    } finally {
      this.running--;
    }
  }

  private async reprice(
    { catalog, ...range }: RequestOf<Preview>,
    deadline: number,
  ): Promise<LongReply | Refused> {
    const comparison = new Comparison(catalog);
    for await (const charges of pastCharges(this.database, range)) {
      await this.addCounts(charges.filter((charge) => comparison.needsCount(charge)));
      await mapInTurns(charges, (charge) => comparison.add(charge));
      if (comparison.rowCount > MAX_REPORT_ROWS) {
        const limit = MAX_REPORT_ROWS.toLocaleString('en');
        return refuseField('from', `gives more than ${limit} rows: narrow the range`);
      }
      if (Date.now() > deadline) {
        return refuseField('from', 'covers too many charges to reprice in time: narrow the range');
      }
    }
    return replyWithRows(await comparison.preview());
  }

  private async addCounts(charges: PastCharge[]): Promise<void> {
    const events = await eventsOf<ChargeEvent>(this.ledger, charges);
    for (const charge of charges) charge.countBefore = events.get(charge)?.countBefore;
  }
}
