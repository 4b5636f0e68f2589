import { amountSchema, amountText, type AmountText } from '@meterbook/amounts';
import { LedgerClient } from '@meterbook/clients';
import { parseInput } from '@meterbook/contracts';
import { IMPORT_KEY, isRefused, refuse, type Refused } from '@meterbook/credits';
import { Controller, Post, Query, Req } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { AdmissionControl } from '../../edge/http/admission-control';
import { jsonBody } from '../../edge/http/bodies';
import { Route } from '../../edge/http/route';
import { validate } from '../../edge/http/validation';
import { BILLING, SERVICES } from '../../edge/keys/access';
import { type ApiKey, Caller } from '../../edge/keys/api-key';
import { Profiles } from '../accounts/profiles';
import { newAccount } from '../accounts/schemas';
import { eventsOf } from '../usage/cloud-events';
import { usageBody, type UsageResult, usageResults } from '../usage/schemas';
import { UsageIntake } from '../usage/usage-intake';

const MAX_ACCOUNTS_PER_LIST = 1_000;

// A 0 is left out of the command, so that a row is the same row with a 0 or with an empty cell.
const figure = amountSchema.optional().transform((amount) => (amount === '0' ? undefined : amount));

const importedAccount = newAccount
  .pick({ id: true, plan: true, name: true, timeZone: true, periodAnchor: true })
  .extend({
    used: figure.describe("Of this period's allowance"),
    topUp: figure,
    bonus: figure,
    debt: figure,
  });

// Each row is checked alone, so that a bad one does not take down the others.
const accountList = z.array(z.unknown()).max(MAX_ACCOUNTS_PER_LIST);

const importQuery = z.strictObject({
  dryRun: z.stringbool().optional().describe('Says what would happen, and changes nothing'),
});

const importResult = z.object({
  id: z.string().nullable(),
  status: z.enum(['opened', 'duplicate', 'rejected']),
  balance: amountText.nullish().describe('As the import left it; `null` under an unlimited plan'),
  code: z.string().optional(),
  message: z.string().optional(),
});

type ImportResult = z.output<typeof importResult>;
type Imported = { status: 'opened' | 'duplicate'; balance: AmountText | null };
type RawRequest = FastifyRequest<{ Body?: Buffer }>;

/** Moves accounts and past usage in from another system. */
@Controller('v1/imports')
export class ImportsController {
  private readonly admission = new AdmissionControl();

  constructor(
    private readonly ledger: LedgerClient,
    private readonly profiles: Profiles,
    private readonly intake: UsageIntake,
  ) {}

  @Post('accounts')
  @Route({
    summary: 'Open many accounts with their balances',
    access: BILLING,
    rawBody: true,
    body: z.array(importedAccount).max(MAX_ACCOUNTS_PER_LIST),
    response: z.object({ results: z.array(importResult) }),
  })
  importAccounts(
    @Req() request: RawRequest,
    @Caller() { id: actor }: ApiKey,
    @Query({ schema: importQuery }) { dryRun: isDryRun }: z.output<typeof importQuery>,
  ): Promise<{ results: ImportResult[] }> {
    return this.admission.pass(request.body, async () => {
      const rows = validate(accountList, jsonBody(request, request.body), 'body');
      const named: { id: string; name: string }[] = [];
      const results = rows.map(async (row): Promise<ImportResult> => {
        const parsed = parseInput(importedAccount, row);
        if ('refusal' in parsed) return rejection(row, parsed);
        const { id, name } = parsed.data;
        const result = await this.open(parsed.data, { actor, isDryRun });
        if (isRefused(result)) return rejection(row, result);
        if (name && !isDryRun) named.push({ id, name });
        return { id, ...result };
      });
      const settled = await Promise.all(results);
      await this.profiles.nameNew(named);
      return { results: settled };
    });
  }

  @Post('history')
  @Route({
    summary: 'Put past usage in the reports, and leave balances alone',
    access: SERVICES,
    rawBody: true,
    body: usageBody,
    response: usageResults,
  })
  importHistory(@Req() request: RawRequest): Promise<{ results: UsageResult[] }> {
    return this.admission.pass(request.body, async () => ({
      results: await this.intake.charge(eventsOf(request, request.body), { asHistory: true }),
    }));
  }

  private async open(
    { id: account, name, ...terms }: z.output<typeof importedAccount>,
    options: { actor: string; isDryRun?: boolean },
  ): Promise<Imported | Refused> {
    const command = { type: 'importAccount', ...terms } as const;
    const outcome = await this.ledger.execute<'importAccount'>({
      account,
      command,
      key: IMPORT_KEY,
      ...options,
    });
    if (!isRefused(outcome)) {
      return { status: outcome.isReplay ? 'duplicate' : 'opened', ...outcome.answer };
    }
    return outcome.refusal.code === 'IDEMPOTENCY_KEY_REUSED'
      ? refuse('ACCOUNT_EXISTS', `The account ${account} was imported with other figures`)
      : outcome;
  }
}

function rejection(row: unknown, { refusal: { code, message } }: Refused): ImportResult {
  const { id } = Object(row) as { id?: unknown };
  return { id: typeof id === 'string' ? id : null, status: 'rejected', code, message };
}
