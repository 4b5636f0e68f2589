import { Module } from '@nestjs/common';
import { CustomersModule } from '../../customer-api/customers.module';
import { CustomerWebhooksController } from '../../customer-api/webhooks.controller';
import { WebhooksController } from './webhooks.controller';

@Module({
  imports: [CustomersModule],
  controllers: [WebhooksController, CustomerWebhooksController],
})
export class WebhooksModule {}
