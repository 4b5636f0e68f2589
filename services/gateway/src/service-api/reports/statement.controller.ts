import { amountText } from '@meterbook/amounts';
import { Bus } from '@meterbook/bus';
import { REPORTING, type StatementRow } from '@meterbook/contracts';
import { STATEMENT_FIGURES, sumStatements } from '@meterbook/credits';
import { Controller, Get, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { Route } from '../../edge/http/route';
import { READERS } from '../../edge/keys/access';
import { sendCsv } from './csv';
import { announceRows, LongReads } from './long-reads';
import { markIfStale, Reports } from './reports';
import { statementQuery } from './schemas';
import { sendRows, type Streamed } from './streaming';

const END_OF_TIME = '9000-01-01T00:00:00.000Z';

const figures = Object.fromEntries(STATEMENT_FIGURES.map((name) => [name, amountText]));

const statementSchema = z.object({
  total: z.object(figures),
  rows: z.array(z.object({ account: z.string(), ...figures })),
  stale: z.literal(true).optional().describe('The figures may still change'),
});

@Controller('v1/reports/statement')
export class StatementController {
  constructor(
    private readonly bus: Bus,
    private readonly reports: Reports,
    private readonly longReads: LongReads,
  ) {}

  @Get()
  @Route({
    summary: "Report each account's opening balance, movements and closing balance",
    access: READERS,
    response: statementSchema,
  })
  async statement(
    @Query({ schema: statementQuery }) query: z.output<typeof statementQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Streamed> {
    const { from, to, account, format, bom } = query;
    await this.longReads.admit(reply);
    const isStale = await this.reports.catchUp(account, to ?? END_OF_TIME);
    markIfStale(reply, isStale);
    if (account === undefined) {
      announceRows(reply, await this.bus.request(REPORTING.countAccounts, { openedBefore: to }));
    }

    const rows = joinParts(
      this.longReads.slices(reply, (cursor) =>
        this.bus.request(REPORTING.readStatement, { from, to, account, cursor }),
      ),
    );
    if (format === 'csv') {
      const columns = ['account', ...STATEMENT_FIGURES] as const;
      return sendCsv(reply, { name: 'statement', columns, signed: STATEMENT_FIGURES, bom }, rows);
    }

    let total = sumStatements([]);
    async function* totalled(): AsyncGenerator<StatementRow[]> {
      for await (const batch of rows) {
        total = sumStatements([total, ...batch]);
        yield batch;
      }
    }
    return sendRows(reply, totalled(), () => ({ total, stale: isStale || undefined }));
  }
}

/** A slice's last row waits for the next slice, which may have more of the same account. */
async function* joinParts(slices: AsyncIterable<StatementRow[]>): AsyncGenerator<StatementRow[]> {
  let last: StatementRow | undefined;
  for await (const parts of slices) {
    const rows: StatementRow[] = [];
    for (const part of parts) {
      if (last?.account === part.account) {
        last = { account: part.account, ...sumStatements([last, part]) };
      } else {
        if (last) rows.push(last);
        last = part;
      }
    }
    yield rows;
  }
  if (last) yield [last];
}
