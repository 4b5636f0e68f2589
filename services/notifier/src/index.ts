import { type Service, startMicroservice } from '@meterbook/bus';
import { ClientsModule } from '@meterbook/clients';
import { Module } from '@nestjs/common';
import { DeliveriesController } from './deliveries/deliveries.controller';
import { DeliveryLog } from './deliveries/delivery-log';
import { DeliveryQueue } from './deliveries/delivery-queue';
import { Follower } from './following/follower';
import { notifierSchema } from './schema';
import { Dispatcher } from './sending/dispatcher';
import { WebhookStore } from './webhooks/webhook-store';
import { WebhooksController } from './webhooks/webhooks.controller';

@Module({
  imports: [ClientsModule],
  controllers: [WebhooksController, DeliveriesController],
  providers: [WebhookStore, Follower, DeliveryQueue, DeliveryLog, Dispatcher],
})
class NotifierModule {}

/** Turns credit events into webhooks, and delivers them. */
export const notifier: Service = {
  name: 'notifier',
  schemas: [notifierSchema],
  start: (context) => startMicroservice('notifier', context, { imports: [NotifierModule] }),
};
