import { ClientsModule } from '@meterbook/clients';
import { Module } from '@nestjs/common';
import { CustomerApiModule } from './customer-api/customer-api.module';
import { Dispatcher } from './dispatcher';
import { EdgeModule } from './edge/edge.module';
import { ProxyModule } from './proxy/proxy.module';
import { ServiceApiModule } from './service-api/service-api.module';

@Module({
  imports: [ClientsModule, EdgeModule, ServiceApiModule, CustomerApiModule, ProxyModule],
  providers: [Dispatcher],
})
export class GatewayModule {}
