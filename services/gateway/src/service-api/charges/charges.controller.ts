import { Bus } from '@meterbook/bus';
import {
  type LedgerCommand,
  type LedgerResult,
  nameSchema,
  parseInput,
  PRICING,
} from '@meterbook/contracts';
import {
  isRefused,
  type Quote,
  quoteSchema,
  type Refused,
  serviceKey,
  type Spent,
  type Transaction,
  transactionSchema,
} from '@meterbook/credits';
import { Unavailable } from '@meterbook/runtime';
import { Body, Controller, Param, Post, Req } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { AdmissionControl } from '../../edge/http/admission-control';
import { accepted, ApiError } from '../../edge/http/api-error';
import { jsonBody } from '../../edge/http/bodies';
import { ErrorResponder } from '../../edge/http/error-responder';
import { Route } from '../../edge/http/route';
import { validate } from '../../edge/http/validation';
import { READERS, SERVICES } from '../../edge/keys/access';
import { type AccountCall, Ledger, OnAccount } from '../../edge/ledger';
import {
  type ChargeResult,
  chargeResults,
  listedCharge,
  MAX_CHARGES_PER_LIST,
  newCharge,
  newRefund,
  quoteRequest,
  withoutDefaultQuantity,
} from './schemas';

// Each charge is checked alone, so that a bad one does not take down the others.
const chargeList = z.array(z.unknown()).max(MAX_CHARGES_PER_LIST);

@Controller('v1')
export class ChargesController {
  private readonly admission = new AdmissionControl();

  constructor(
    private readonly ledger: Ledger,
    private readonly errors: ErrorResponder,
  ) {}

  @Post('accounts/:account/charges')
  @Route({
    summary: 'Charge an account',
    access: SERVICES,
    status: 201,
    response: transactionSchema,
  })
  async charge(
    @OnAccount() call: AccountCall,
    @Body({ schema: newCharge }) body: z.output<typeof newCharge>,
  ): Promise<Transaction> {
    const spent = await this.ledger.run(call, { type: 'charge', ...withoutDefaultQuantity(body) });
    return withCreditHeaders(call.reply, spent);
  }

  @Post('charges')
  @Route({
    summary: 'Make many charges',
    access: SERVICES,
    rawBody: true,
    body: z.array(listedCharge).max(MAX_CHARGES_PER_LIST),
    response: chargeResults,
  })
  chargeAll(
    @Req() request: FastifyRequest<{ Body?: Buffer }>,
  ): Promise<{ results: ChargeResult[] }> {
    return this.admission.pass(request.body, async () => {
      const charges = validate(chargeList, jsonBody(request, request.body), 'body');
      const results = await this.ledger.executeAll(charges.map(commandOf));
      return { results: this.toChargeResults(results, request) };
    });
  }

  @Post('accounts/:account/charges/:charge/refunds')
  @Route({ summary: 'Refund a charge', access: SERVICES, status: 201, response: transactionSchema })
  async refund(
    @OnAccount() call: AccountCall,
    @Param('charge', { schema: nameSchema }) charge: string,
    @Body({ schema: newRefund }) body: z.output<typeof newRefund>,
  ): Promise<Transaction> {
    return (await this.ledger.run(call, { type: 'refund', charge, ...body })).transaction;
  }

  private toChargeResults(
    results: LedgerResult<'charge'>[],
    request: FastifyRequest,
  ): ChargeResult[] {
    // An outage fails many charges at once, and an error's stack costs more than a charge does.
    let outage: Unavailable | undefined;
    const errorOf = (failure: Exclude<LedgerResult, { answer: unknown }>): ApiError => {
      if (isRefused(failure)) return ApiError.refusing(failure.refusal);
      if ('fault' in failure)
        return this.errors.note(new Error(`The ledger failed: ${failure.fault}`), request);
      return this.errors.note((outage ??= new Unavailable(failure.outage)), request);
    };
    return results.map((result) => {
      if (!('answer' in result)) {
        const error = errorOf(result);
        return { status: error.status, error: error.toJSON() };
      }
      const { transaction, available } = result.answer;
      return { status: 201, transaction, available, replayed: result.isReplay };
    });
  }
}

function commandOf(charge: unknown): LedgerCommand<'charge'> | Refused {
  const parsed = parseInput(listedCharge, charge);
  if (isRefused(parsed)) return parsed;
  const { account, idempotencyKey, ...spend } = parsed.data;
  const command = { type: 'charge', ...withoutDefaultQuantity(spend) } as const;
  return { account, key: serviceKey(idempotencyKey), command };
}

/** Says on the response what a charge or capture cost and left, and returns its transaction. */
export function withCreditHeaders(reply: FastifyReply, spent: Spent): Transaction {
  reply.header('x-credit-cost', spent.transaction.amount);
  if (spent.available !== null) reply.header('x-credits-remaining', spent.available);
  return spent.transaction;
}

@Controller('v1/quotes')
export class QuotesController {
  constructor(
    private readonly ledger: Ledger,
    private readonly bus: Bus,
  ) {}

  @Post()
  @Route({ summary: 'Ask what work would cost', access: READERS, response: quoteSchema })
  async quote(
    @Body({ schema: quoteRequest }) { account, ...work }: z.output<typeof quoteRequest>,
  ): Promise<Quote> {
    // A price may depend on the account's plan, which only the ledger knows.
    return account === undefined
      ? accepted(await this.bus.request(PRICING.quote, work))
      : this.ledger.ask(account, { type: 'quote', ...work });
  }
}
