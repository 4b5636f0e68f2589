import { type Amount, formatAmount, parseAmount } from '@meterbook/amounts';
import { Bus } from '@meterbook/bus';
import type { CatalogHistory } from '@meterbook/catalog';
import { CatalogCache } from '@meterbook/clients';
import {
  ACCOUNT_COLUMNS,
  type AccountColumn,
  markAsText,
  type Page,
  REPORTING,
} from '@meterbook/contracts';
import type { BalanceView } from '@meterbook/credits';
import { Clock } from '@meterbook/runtime';
import { Controller, Get, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { accepted } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { READERS } from '../../edge/keys/access';
import { Ledger } from '../../edge/ledger';
import { Profiles } from '../accounts/profiles';
import { csvFields, sendCsv } from './csv';
import { announceRows, LongReads } from './long-reads';
import { markIfStale, Reports } from './reports';
import type { Streamed } from './streaming';

const ACCOUNTS_PER_SLICE = 200;

const exportQuery = z.strictObject({ bom: csvFields.bom });

type Row = Record<AccountColumn, string>;

@Controller('v1/exports')
export class AccountExportController {
  constructor(
    private readonly bus: Bus,
    private readonly ledger: Ledger,
    private readonly profiles: Profiles,
    private readonly reports: Reports,
    private readonly longReads: LongReads,
    private readonly catalogs: CatalogCache,
    private readonly clock: Clock,
  ) {}

  @Get('accounts')
  @Route({ summary: 'Export the open accounts as CSV that an import reads', access: READERS })
  async exportAccounts(
    @Query({ schema: exportQuery }) { bom }: z.output<typeof exportQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Streamed> {
    await this.longReads.admit(reply);
    markIfStale(reply, await this.reports.catchUp(undefined));
    announceRows(reply, await this.bus.request(REPORTING.countAccounts, {}));
    const slices = this.longReads.slices(reply, (cursor) => this.slice(cursor));
    return sendCsv(reply, { name: 'accounts', columns: ACCOUNT_COLUMNS, bom }, slices);
  }

  private async slice(cursor: string | undefined): Promise<Page<Row>> {
    const search = { cursor, limit: ACCOUNTS_PER_SLICE };
    const { data, nextCursor } = accepted(await this.bus.request(REPORTING.listAccounts, search));
    const overviews = await Promise.all(
      data.map(({ id }) => this.ledger.ask(id, { type: 'readOverview' })),
    );
    const open = overviews.filter(({ account }) => !account.closed);
    const named = await this.profiles.nameAccounts(open.map(({ account }) => account));
    const catalogs = await this.catalogs.current();
    const rows = open.map(({ account: { id, plan, timeZone, periodAnchor }, balance }, index) => ({
      id: markAsText(id),
      plan: markAsText(plan),
      name: markAsText(named[index]?.name ?? ''),
      timeZone: markAsText(timeZone),
      periodAnchor,
      ...figuresOf(balance, catalogs, this.clock.now()),
    }));
    return { data: rows, nextCursor };
  }
}

/**
 * The figures that give an imported account this balance. An import gives it only its plan's allowance,
 * so rollover, and what add-ons have put on top of that, go into `bonus`.
 */
function figuresOf(
  { plan, pools, used, debt, allowance }: BalanceView,
  catalogs: CatalogHistory,
  now: number,
): Pick<Row, 'used' | 'topUp' | 'bonus' | 'debt'> {
  const left = (pool: keyof typeof pools): Amount =>
    parseAmount(pools[pool].available) + parseAmount(pools[pool].held);
  const credits = catalogs.planAt(plan, now)?.credits ?? allowance;
  const spare = left('recurring') - parseAmount(credits ?? '0');
  return {
    used: credits === null ? used : formatAmount(spare < 0n ? -spare : 0n),
    topUp: formatAmount(left('topUp')),
    bonus: formatAmount(left('bonus') + left('rollover') + (spare > 0n ? spare : 0n)),
    debt,
  };
}
