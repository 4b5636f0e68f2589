import { Bus } from '@meterbook/bus';
import { nameSchema, NOTIFIER, type Page } from '@meterbook/contracts';
import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import type { z } from 'zod';
import { accepted } from '../edge/http/api-error';
import { type PageQuery, pageQuery, pageSchema } from '../edge/http/shapes';
import { TEAM_CUSTOMERS } from '../edge/keys/access';
import { Caller, type CustomerKey } from '../edge/keys/api-key';
import {
  customerWebhookSchema,
  newCustomerWebhook,
  secretField,
} from '../service-api/webhooks/schemas';
import { UserRoute } from './route';

type CustomerWebhook = z.output<typeof customerWebhookSchema>;

const owner = 'customer';

@Controller('v1/user/webhooks')
export class CustomerWebhooksController {
  constructor(private readonly bus: Bus) {}

  @Post()
  @UserRoute({
    access: TEAM_CUSTOMERS,
    summary: 'Add a webhook',
    status: 201,
    response: customerWebhookSchema.extend(secretField),
  })
  async create(
    @Caller() { account }: CustomerKey,
    @Body({ schema: newCustomerWebhook }) terms: z.output<typeof newCustomerWebhook>,
  ): Promise<CustomerWebhook & { secret: string }> {
    const made = await this.bus.request(NOTIFIER.createWebhook, { ...terms, account, owner });
    const { id, url, events, secret } = accepted(made);
    return { id, url, events, secret };
  }

  @Get()
  @UserRoute({
    access: TEAM_CUSTOMERS,
    summary: 'List your webhooks',
    response: pageSchema(customerWebhookSchema),
  })
  async list(
    @Caller() { account }: CustomerKey,
    @Query({ schema: pageQuery }) query: PageQuery,
  ): Promise<Page<CustomerWebhook>> {
    const page = await this.bus.request(NOTIFIER.listWebhooks, { ...query, account, owner });
    return { ...page, data: page.data.map(({ id, url, events }) => ({ id, url, events })) };
  }

  @Delete(':id')
  @UserRoute({ access: TEAM_CUSTOMERS, summary: 'Delete a webhook', status: 204 })
  async delete(
    @Caller() { account }: CustomerKey,
    @Param('id', { schema: nameSchema }) id: string,
  ): Promise<void> {
    accepted(await this.bus.request(NOTIFIER.deleteWebhook, { id, account, owner }));
  }
}
