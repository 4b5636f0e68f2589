import { LEDGER, type Page, storedEventSchema, type StoredEventView } from '@meterbook/contracts';
import { balanceSchema, type BalanceView } from '@meterbook/credits';
import { Controller, Get, Query } from '@nestjs/common';
import type { z } from 'zod';
import { Route } from '../../edge/http/route';
import { type PageQuery, pageQuery, pageSchema } from '../../edge/http/shapes';
import { READERS } from '../../edge/keys/access';
import { type AccountCall, Ledger, OnAccount } from '../../edge/ledger';
import { ReadQueue } from '../reports/read-queue';
import { balanceQuery } from './schemas';

@Controller('v1/accounts/:account')
export class BalanceController {
  // The first read of an old history replays it, and leaves checkpoints for those that wait.
  private readonly pastBalances = new ReadQueue('past balances', { inAll: 8, perAccount: 1 });

  constructor(private readonly ledger: Ledger) {}

  @Get('balance')
  @Route({ summary: 'Read the balance', access: READERS, response: balanceSchema })
  async balance(
    @OnAccount() { account }: AccountCall,
    @Query({ schema: balanceQuery }) { at }: z.output<typeof balanceQuery>,
  ): Promise<BalanceView> {
    return at === undefined
      ? this.ledger.ask(account, { type: 'readBalance' })
      : this.pastBalances.run(account, () => this.ledger.query(LEDGER.balanceAt, { account, at }));
  }

  @Get('events')
  @Route({
    summary: 'List stored events',
    access: READERS,
    response: pageSchema(storedEventSchema),
  })
  async events(
    @OnAccount() { account }: AccountCall,
    @Query({ schema: pageQuery }) page: PageQuery,
  ): Promise<Page<StoredEventView>> {
    return this.ledger.query(LEDGER.listEvents, { account, ...page });
  }
}
