import { ClientsModule } from '@meterbook/clients';
import { Module } from '@nestjs/common';
import { CustomerApiModule, CustomerWebhooksModule } from './customer-api/customer-api.module';
import { Dispatcher } from './dispatcher';
import { EdgeModule } from './edge/edge.module';
import { ProxyModule } from './proxy/proxy.module';
import {
  ConsoleModule,
  IntegrationsModule,
  ServiceApiModule,
} from './service-api/service-api.module';

/** The OpenAPI document lists the routes in the order of these modules. */
@Module({
  imports: [
    ClientsModule,
    EdgeModule,
    ServiceApiModule,
    CustomerApiModule,
    ProxyModule,
    IntegrationsModule,
    CustomerWebhooksModule,
    ConsoleModule,
  ],
  providers: [Dispatcher],
})
export class GatewayModule {}
