import { CatalogCache } from '@meterbook/clients';
import type { Page } from '@meterbook/contracts';
import { timeAt } from '@meterbook/credits';
import { StripeAccount, StripePrices } from '@meterbook/payments';
import { Clock } from '@meterbook/runtime';
import { Controller, Get, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';
import { type PageQuery, pageQuery, pageSchema } from '../../edge/http/shapes';
import { PAYERS, PORTAL_VISITORS, THE_PUBLIC } from '../../edge/keys/access';
import { type AccountKey, Caller, hasScope } from '../../edge/keys/api-key';
import { Ledger } from '../../edge/ledger';
import { Profiles } from '../../service-api/accounts/profiles';
import { markIfStale, Reports } from '../../service-api/reports/reports';
import { AccountReader, type Standing } from '../account-reader';
import { DAY_MS, dayOf } from '../formats';
import { CustomerRoute } from '../route';
import { commonPartOf, teamPartOf } from './overview';
import {
  type BillingOverview,
  historyEntrySchema,
  overviewSchema,
  productSchema,
  usageQuery,
  usageSchema,
} from './schemas';

const USAGE_DAYS = 30;

/** What the billing page reads. */
@Controller('_meterbook')
export class PortalController {
  constructor(
    private readonly accounts: AccountReader,
    private readonly ledger: Ledger,
    private readonly reports: Reports,
    private readonly profiles: Profiles,
    private readonly catalogs: CatalogCache,
    private readonly stripe: StripeAccount,
    private readonly prices: StripePrices,
    private readonly clock: Clock,
  ) {}

  /** It takes no key, so that the page of an expired link can say whose it is. */
  @Get('product')
  @CustomerRoute({
    summary: "Read the product's name and colour",
    access: THE_PUBLIC,
    response: productSchema,
  })
  async product(): Promise<z.output<typeof productSchema>> {
    return (await this.catalogs.current()).inForce(this.clock.now()).catalog.product ?? {};
  }

  @Get('overview')
  @CustomerRoute({
    summary: 'Read my balance, my limits and what is on sale',
    access: PORTAL_VISITORS,
    response: overviewSchema,
  })
  async overview(@Caller() key: AccountKey): Promise<BillingOverview> {
    const { account, member, returnUrl } = key;
    const standing = await this.accounts.standingOf(account);
    const [{ name }, memberView, team] = await Promise.all([
      this.profiles.nameAccount(standing.account),
      member === null ? null : this.ledger.ask(account, { type: 'readMember', member }),
      hasScope(key, 'team') ? teamPartOf(standing, this.prices, this.stripe.isConfigured) : null,
    ]);
    return {
      name,
      ...commonPartOf(standing),
      returnUrl,
      member: memberView,
      team,
    };
  }

  @Get('usage')
  @CustomerRoute({
    summary: `Read my last ${USAGE_DAYS} days of use, by day and feature`,
    access: PORTAL_VISITORS,
    response: usageSchema,
  })
  async usage(
    @Caller() key: AccountKey,
    @Query({ schema: usageQuery }) query: z.output<typeof usageQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<z.output<typeof usageSchema>> {
    const standing = await this.accounts.standingOf(key.account);
    const { timeZone = standing.account.timeZone } = query;
    const last = dayIn(timeZone, this.clock.now());
    const first = dayOf(Date.parse(last) - (USAGE_DAYS - 1) * DAY_MS);

    const report = await this.reports.consumption({
      account: standing,
      members: key.member === null || hasScope(key, 'team') ? undefined : [key.member],
      // In any time zone a day begins less than a day before it does in UTC.
      from: timeAt(Date.parse(first) - DAY_MS),
      groupBy: ['day', 'operation'],
      timeZone,
    });
    markIfStale(reply, report.isStale);
    const rows = report.rows.flatMap(({ day, operation, credits }) =>
      day && day >= first ? [{ day, feature: featureOf(standing, operation), credits }] : [],
    );
    return { first, last, rows };
  }

  @Get('history')
  @CustomerRoute({
    summary: "List my team's transactions",
    access: PAYERS,
    response: pageSchema(historyEntrySchema),
  })
  async history(
    @Caller() { account }: AccountKey,
    @Query({ schema: pageQuery }) query: PageQuery,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Page<z.output<typeof historyEntrySchema>>> {
    const [standing, { data, nextCursor, isStale }] = await Promise.all([
      this.accounts.standingOf(account),
      this.reports.transactions(account, query),
    ]);
    markIfStale(reply, isStale);
    const entries = data.map((row) =>
      historyEntrySchema.parse({ ...row, feature: featureOf(standing, row.operation) }),
    );
    return { data: entries, nextCursor };
  }
}

function featureOf(standing: Standing, operation: string | null | undefined): string | null {
  return standing.operationOf(operation)?.name ?? operation ?? null;
}

/** The day that an instant falls on in a time zone, as `2027-01-31`. */
function dayIn(timeZone: string, instant: number): string {
  const parts = new Intl.DateTimeFormat('en-US', { timeZone }).formatToParts(instant);
  const part = (name: string): number => Number(parts.find(({ type }) => type === name)?.value);
  return dayOf(Date.UTC(part('year'), part('month') - 1, part('day')));
}
