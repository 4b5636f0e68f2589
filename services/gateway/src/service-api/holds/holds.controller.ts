import { amountSchema } from '@meterbook/amounts';
import {
  annotationFields,
  foldModelUsage,
  LEDGER,
  nameSchema,
  type Page,
  workFields,
} from '@meterbook/contracts';
import {
  holdSchema,
  type HoldView,
  MAX_HOLD_SECONDS,
  type Transaction,
  transactionSchema,
} from '@meterbook/credits';
import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { z } from 'zod';
import { Route } from '../../edge/http/route';
import { noFields, pageQuery, pageSchema } from '../../edge/http/shapes';
import { READERS, SERVICES } from '../../edge/keys/access';
import { type AccountCall, Ledger, OnAccount } from '../../edge/ledger';
import { withCreditHeaders } from '../charges/charges.controller';
import { checkSpend, spendFields, withoutDefaultQuantity } from '../charges/schemas';

const DEFAULT_TTL_SECONDS = 300;
const ttlSeconds = z.int().min(1).max(MAX_HOLD_SECONDS);

const newHold = z.compile(
  z
    .strictObject({
      ...spendFields,
      ttlSeconds: ttlSeconds.default(DEFAULT_TTL_SECONDS),
      reserve: amountSchema
        .optional()
        .describe('Holds this much, or all that may still be spent if that is less'),
    })
    .superRefine(checkSpend)
    .refine(({ reserve, amount }) => reserve === undefined || amount === undefined, {
      path: ['reserve'],
      error: 'cannot go with an amount',
    })
    .transform(foldModelUsage),
);

const holdCapture = z.compile(
  z
    .strictObject({
      ...workFields,
      amount: amountSchema.optional(),
      ...annotationFields,
    })
    .transform(foldModelUsage),
);

const holdExtension = z.strictObject({ ttlSeconds: ttlSeconds.describe('From now') });

const holdsQuery = pageQuery.extend({ status: z.literal('open').optional() });

@Controller('v1/accounts/:account/holds')
export class HoldsController {
  constructor(private readonly ledger: Ledger) {}

  @Get()
  @Route({ summary: 'List holds', access: READERS, response: pageSchema(holdSchema) })
  async list(
    @OnAccount() { account }: AccountCall,
    @Query({ schema: holdsQuery }) query: z.output<typeof holdsQuery>,
  ): Promise<Page<HoldView>> {
    return this.ledger.query(LEDGER.listHolds, { account, ...query });
  }

  @Post()
  @Route({ summary: 'Reserve credits', access: SERVICES, status: 201, response: holdSchema })
  place(
    @OnAccount() call: AccountCall,
    @Body({ schema: newHold }) body: z.output<typeof newHold>,
  ): Promise<HoldView> {
    return this.ledger.run(call, { type: 'placeHold', ...withoutDefaultQuantity(body) });
  }

  @Post(':hold/capture')
  @Route({ summary: 'Capture a hold', access: SERVICES, status: 201, response: transactionSchema })
  async capture(
    @OnAccount() call: AccountCall,
    @Param('hold', { schema: nameSchema }) hold: string,
    @Body({ schema: holdCapture }) body: z.output<typeof holdCapture>,
  ): Promise<Transaction> {
    const spent = await this.ledger.run(call, { type: 'captureHold', hold, ...body });
    return withCreditHeaders(call.reply, spent);
  }

  @Post(':hold/release')
  @Route({ summary: 'Release a hold', access: SERVICES, response: holdSchema })
  release(
    @OnAccount() call: AccountCall,
    @Param('hold', { schema: nameSchema }) hold: string,
    @Body({ schema: noFields }) body: object,
  ): Promise<HoldView> {
    return this.ledger.run(call, { type: 'releaseHold', hold, ...body });
  }

  @Post(':hold/extend')
  @Route({ summary: 'Extend a hold', access: SERVICES, response: holdSchema })
  extend(
    @OnAccount() call: AccountCall,
    @Param('hold', { schema: nameSchema }) hold: string,
    @Body({ schema: holdExtension }) body: z.output<typeof holdExtension>,
  ): Promise<HoldView> {
    return this.ledger.run(call, { type: 'extendHold', hold, ...body });
  }
}
