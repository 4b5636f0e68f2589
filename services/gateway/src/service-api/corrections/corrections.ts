import { formatAmount, parseAmount, sum } from '@meterbook/amounts';
import { Bus } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import { type ListedTransaction, REPORTING } from '@meterbook/contracts';
import { type Corrected, isRefused, type Results } from '@meterbook/credits';
import { Unavailable } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { accepted, ApiError } from '../../edge/http/api-error';
import { Reports } from '../reports/reports';
import { type CorrectionPage, type CorrectionRequest, cursorOf } from './schemas';

const CHARGES_PER_PAGE = 500;
// A command's events are appended at once, and KurrentDB takes 1 MiB in one append.
const CHARGES_PER_COMMAND = 50;
const SEARCH_MS = 500;

type Result = Results['correct'];

/**
 * Corrects one page of the charges that reporting finds. Nothing is kept between pages: the ledger
 * leaves alone what is right already, so any page may be sent any number of times.
 */
@Injectable()
export class Corrections {
  constructor(
    private readonly bus: Bus,
    private readonly ledger: LedgerClient,
    private readonly reports: Reports,
  ) {}

  async correctPage(request: CorrectionRequest, actor: string): Promise<CorrectionPage> {
    const { from, to, account, operation, source, cursor, dryRun } = request;
    const estimate = cursor ? undefined : await this.begin(request);
    const search = { from, to, account, operation, source, type: 'charge' } as const;
    const page = { cursor: cursor?.next, limit: CHARGES_PER_PAGE, searchMs: SEARCH_MS };
    const {
      data,
      nextCursor: next,
      examined,
    } = accepted(await this.bus.request(REPORTING.findTransactions, { ...search, ...page }));

    const byAccount = chargesByAccount(data);
    const accounts = [...byAccount.keys()];
    await this.ledger.prepareCorrection(accounts);
    const results = await Promise.all(
      [...byAccount].flatMap(([id, charges]) =>
        // Each command of a dry run would start from the stored state, so an account gets only one.
        (dryRun ? [charges] : inBatches(charges)).map((ids) => this.send(id, ids, request, actor)),
      ),
    );

    // Charges come account by account, so only the last account can go on in the next page.
    const last = results.at(-1);
    const carried = last ? { account: accounts.at(-1), released: last.released } : cursor;
    const nextCursor = next === null ? null : cursorOf({ ...(dryRun && carried), next });
    return { ...total(results), examined, estimate, nextCursor };
  }

  /** Waits until the reports have every charge so far, and returns about how many are in the range. */
  private async begin({ from, to, account, operation }: CorrectionRequest): Promise<number> {
    const { isStale } = await this.bus.request(REPORTING.catchUp, {});
    if (isStale) throw new Unavailable('The reports are behind, so charges could be missed');
    const operations = operation === undefined ? undefined : [operation];
    const report = await this.reports.consumption({ from, to, account, operations, groupBy: [] });
    return report.total.count;
  }

  private async send(
    account: string,
    charges: string[],
    { type: correction, reason, cursor, dryRun: isDryRun }: CorrectionRequest,
    actor: string,
  ): Promise<Result> {
    const assumed = isDryRun && cursor?.account === account ? cursor.released : undefined;
    const command = { type: 'correct', correction, reason, charges, assumed } as const;
    const outcome = await this.ledger.execute<'correct'>({ account, command, actor, isDryRun });
    if (!isRefused(outcome)) return outcome.answer;
    throw ApiError.refusing({
      ...outcome.refusal,
      message: `${account}: ${outcome.refusal.message}`,
    });
  }
}

/** A repricing posts an increase as a `charge` that names the original. Only originals are corrected. */
function chargesByAccount(transactions: readonly ListedTransaction[]): Map<string, string[]> {
  const byAccount = new Map<string, string[]>();
  for (const { account, id, charge } of transactions) {
    if (charge === undefined) byAccount.set(account, [...(byAccount.get(account) ?? []), id]);
  }
  return byAccount;
}

function inBatches(charges: readonly string[]): string[][] {
  return Array.from({ length: Math.ceil(charges.length / CHARGES_PER_COMMAND) }, (_, index) =>
    charges.slice(index * CHARGES_PER_COMMAND, (index + 1) * CHARGES_PER_COMMAND),
  );
}

function total(results: readonly Result[]): Corrected {
  const count = (of: (result: Result) => number): number =>
    results.reduce((all, result) => all + of(result), 0);
  return {
    charges: count(({ charges }) => charges),
    credits: formatAmount(sum(results, ({ credits }) => parseAmount(credits))),
    expired: formatAmount(sum(results, ({ expired }) => parseAmount(expired))),
    skipped: {
      plain: count(({ skipped }) => skipped.plain),
      tiered: count(({ skipped }) => skipped.tiered),
      unpriced: count(({ skipped }) => skipped.unpriced),
    },
  };
}
