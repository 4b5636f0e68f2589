import { Bus } from '@meterbook/bus';
import {
  type Delivery,
  deliverySchema,
  nameSchema,
  NOTIFIER,
  type Page,
  type Webhook,
  webhookSchema,
} from '@meterbook/contracts';
import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import type { z } from 'zod';
import { accepted } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { noFields, pageSchema } from '../../edge/http/shapes';
import { ADMINS, OPERATORS } from '../../edge/keys/access';
import { deliveriesQuery, newWebhook, secretField, webhooksQuery } from './schemas';

@Controller('v1/webhooks')
export class WebhooksController {
  constructor(private readonly bus: Bus) {}

  @Post()
  @Route({
    summary: 'Add a webhook',
    access: ADMINS,
    status: 201,
    response: webhookSchema.extend(secretField),
  })
  async create(@Body({ schema: newWebhook }) terms: z.output<typeof newWebhook>): Promise<Webhook> {
    return accepted(
      await this.bus.request(NOTIFIER.createWebhook, { ...terms, owner: 'operator' }),
    );
  }

  @Get()
  @Route({
    summary: "List webhooks, customers' too",
    access: OPERATORS,
    response: pageSchema(webhookSchema),
  })
  list(
    @Query({ schema: webhooksQuery }) query: z.output<typeof webhooksQuery>,
  ): Promise<Page<Webhook>> {
    return this.bus.request(NOTIFIER.listWebhooks, query);
  }

  @Delete(':id')
  @Route({ summary: 'Delete a webhook and its deliveries', access: ADMINS, status: 204 })
  async delete(@Param('id', { schema: nameSchema }) id: string): Promise<void> {
    accepted(await this.bus.request(NOTIFIER.deleteWebhook, { id }));
  }

  @Get(':id/deliveries')
  @Route({ summary: 'List deliveries', access: OPERATORS, response: pageSchema(deliverySchema) })
  async listDeliveries(
    @Param('id', { schema: nameSchema }) webhook: string,
    @Query({ schema: deliveriesQuery }) query: z.output<typeof deliveriesQuery>,
  ): Promise<Page<Delivery>> {
    return accepted(await this.bus.request(NOTIFIER.listDeliveries, { webhook, ...query }));
  }

  @Post(':id/deliveries/:delivery/retry')
  @Route({ summary: 'Send a delivery again', access: ADMINS, response: deliverySchema })
  async retryDelivery(
    @Param('id', { schema: nameSchema }) webhook: string,
    @Param('delivery', { schema: nameSchema }) id: string,
    @Body({ schema: noFields }) body: object,
  ): Promise<Delivery> {
    return accepted(await this.bus.request(NOTIFIER.retryDelivery, { webhook, id, ...body }));
  }
}
