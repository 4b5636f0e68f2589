import { Bus } from '@meterbook/bus';
import {
  type AccountVersion,
  type ConsumptionQuery,
  type ConsumptionReport,
  type ListedTransaction,
  type Page,
  type PageRequest,
  REPORTING,
  REQUEST_TIMEOUT_MS,
  type WithFreshness,
} from '@meterbook/contracts';
import type { Overview, Time, Transaction, TransactionType } from '@meterbook/credits';
import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { accepted } from '../../edge/http/api-error';
import { Ledger } from '../../edge/ledger';
import { ReadQueue } from './read-queue';

/**
 * The client of reporting. A read of one account includes all that the ledger had committed when it
 * began, or else says that it is stale. A refusal is thrown as an `ApiError`.
 */
@Injectable()
export class Reports {
  /** For a read that is one statement, which may be a long one. It leaves half of reporting's pool free. */
  readonly queue = new ReadQueue('reports', { inAll: 4, perAccount: 2 });

  constructor(
    private readonly bus: Bus,
    private readonly ledger: Ledger,
  ) {}

  /** `account` is an id, or an overview that was just read. Without it, all accounts count. */
  async consumption({
    account,
    ...query
  }: ConsumptionQuery & { account?: string | Overview }): Promise<
    WithFreshness<ConsumptionReport>
  > {
    if (account === undefined) {
      return accepted(
        await this.queue.run(undefined, () => this.bus.request(REPORTING.readConsumption, query)),
      );
    }
    return accepted(
      await this.inTurn(account, (of, deadline) =>
        this.bus.request(REPORTING.readConsumption, { ...query, of }, deadline),
      ),
    );
  }

  async transactions(
    account: string,
    page: PageRequest & { type?: TransactionType },
  ): Promise<WithFreshness<Page<ListedTransaction>>> {
    const deadline = Date.now() + REQUEST_TIMEOUT_MS;
    const request = { ...page, ...(await this.versionOf(account)) };
    return accepted(await this.bus.request(REPORTING.listTransactions, request, deadline));
  }

  /** A slice, newest first, of the very transactions that the overview counts. */
  history(
    overview: Overview,
    { offset, limit }: { offset: number; limit: number },
  ): Promise<WithFreshness<{ data: Transaction[] }>> {
    return this.inTurn(overview, (of, deadline) =>
      this.bus.request(REPORTING.sliceTransactions, { offset, limit, ...of }, deadline),
    );
  }

  /**
   * Waits for the reports before a long read, and returns whether they are stale. With `finalBefore`,
   * they are stale unless nothing before that instant can change any more.
   */
  async catchUp(account: string | undefined, finalBefore?: Time): Promise<boolean> {
    if (account !== undefined) await this.ledger.ask(account, { type: 'readAccount' });
    return (await this.bus.request(REPORTING.catchUp, { account, finalBefore })).isStale;
  }

  /** The ledger and reporting share one timeout. The time in the queue does not count toward it. */
  private async inTurn<Result>(
    account: string | Overview,
    read: (of: AccountVersion, deadline: number) => Promise<Result>,
  ): Promise<Result> {
    const deadline = Date.now() + REQUEST_TIMEOUT_MS;
    const of = await this.versionOf(account);
    const queuedAt = Date.now();
    return this.queue.run(of.account, () => {
      const queuedMs = Date.now() - queuedAt;
      return read({ ...of, queuedMs }, deadline + queuedMs);
    });
  }

  private async versionOf(account: string | Overview): Promise<AccountVersion> {
    const overview =
      typeof account === 'string'
        ? await this.ledger.ask(account, { type: 'readOverview' })
        : account;
    return { account: overview.account.id, version: overview.lastTransactionVersion };
  }
}

/** Tells the caller that a response may lack writes that were committed before it asked. */
export function markIfStale(reply: FastifyReply, isStale: boolean): void {
  if (isStale) reply.header('meterbook-stale', 'true');
}
