import { Bus, cutBySize } from '@meterbook/bus';
import { type AccountSearch, type ListedAccount, type Page, REPORTING } from '@meterbook/contracts';
import { balanceSchema, type BalanceView } from '@meterbook/credits';
import { inSlices } from '@meterbook/runtime';
import { Controller, Get, Query } from '@nestjs/common';
import type { z } from 'zod';
import { accepted, ApiError } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { pageSchema } from '../../edge/http/shapes';
import { READERS } from '../../edge/keys/access';
import { Ledger } from '../../edge/ledger';
import { type NamedAccount, Profiles } from '../accounts/profiles';
import { accountSchema } from '../accounts/schemas';
import { Reports } from './reports';
import { accountsQuery } from './schemas';

const MAX_MATCHING_NAMES = 100_000;

const listedSchema = accountSchema.extend({
  balance: balanceSchema.optional().describe('With `include=balance`'),
});

type Listed = NamedAccount & { balance?: BalanceView };

/** Reporting knows which accounts there are, the ledger their terms, and the gateway their names. */
@Controller('v1/accounts')
export class AccountListController {
  constructor(
    private readonly bus: Bus,
    private readonly ledger: Ledger,
    private readonly profiles: Profiles,
    private readonly reports: Reports,
  ) {}

  @Get()
  @Route({ summary: 'List accounts', access: READERS, response: pageSchema(listedSchema) })
  async list(
    @Query({ schema: accountsQuery }) { search, include, ...query }: z.output<typeof accountsQuery>,
  ): Promise<Page<Listed>> {
    const { data, nextCursor } = await (search
      ? this.reports.queue.run(undefined, () => this.search(search, query))
      : this.find(query));
    const listed: Listed[] = [];
    // These reads join the batches of charges, so they go a slice at a time.
    for await (const slice of inSlices([data])) {
      const accounts = await Promise.all(
        slice.map(({ id }) => this.ledger.ask(id, { type: 'readAccount' })),
      );
      // Reporting may not have heard yet of a closing or a reopening.
      const named = await this.profiles.nameAccounts(
        accounts.filter(({ closed = false }) => closed === (query.closed ?? false)),
      );
      listed.push(
        ...(include ? await Promise.all(named.map((one) => this.withBalance(one))) : named),
      );
    }
    return { data: listed, nextCursor };
  }

  private async withBalance(account: NamedAccount): Promise<Listed> {
    return { ...account, balance: await this.ledger.ask(account.id, { type: 'readBalance' }) };
  }

  /** The ids of the matching names may need several messages, whose pages are then merged. */
  private async search(text: string, query: AccountSearch): Promise<Page<ListedAccount>> {
    const named = await this.profiles.accountsNamed(text, MAX_MATCHING_NAMES + 1);
    if (named.length > MAX_MATCHING_NAMES) {
      throw ApiError.invalid('search', 'is in more than 100,000 names: say more');
    }
    const runs = named.length === 0 ? [[]] : cutBySize(named, (id) => `"${id}"`);
    const pages = await Promise.all(
      runs.map((ids) => this.find({ ...query, matching: { text, ids } })),
    );

    const found = new Map(pages.flatMap(({ data }) => data.map((each) => [each.id, each])));
    const data = [...found.values()]
      .sort((first, second) => (first.cursor < second.cursor ? 1 : -1))
      .slice(0, query.limit);
    const hasMore = found.size > data.length || pages.some(({ nextCursor }) => nextCursor !== null);
    return { data, nextCursor: hasMore ? (data.at(-1)?.cursor ?? null) : null };
  }

  private async find(search: AccountSearch): Promise<Page<ListedAccount>> {
    return accepted(await this.bus.request(REPORTING.listAccounts, search));
  }
}
