import { ClientsModule } from '@meterbook/clients';
import { Module } from '@nestjs/common';
import { DeliveriesController } from './deliveries/deliveries.controller';
import { DeliveryLog } from './deliveries/delivery-log';
import { DeliveryQueue } from './deliveries/delivery-queue';
import { Follower } from './following/follower';
import { Dispatcher } from './sending/dispatcher';
import { WebhookStore } from './webhooks/webhook-store';
import { WebhooksController } from './webhooks/webhooks.controller';

@Module({
  imports: [ClientsModule],
  controllers: [WebhooksController, DeliveriesController],
  providers: [WebhookStore, Follower, DeliveryQueue, DeliveryLog, Dispatcher],
})
export class NotifierModule {}
