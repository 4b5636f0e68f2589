import { ClientsModule } from '@meterbook/clients';
import { Module } from '@nestjs/common';
import { APP_FILTER, APP_PIPE } from '@nestjs/core';
import { CustomersModule } from './customer-api/customers.module';
import { Edge } from './dispatcher';
import { ErrorFilter, ErrorResponder } from './edge/http/error-responder';
import { SchemaPipe } from './edge/http/validation';
import { KeysModule } from './edge/keys/keys.module';
import { LedgerModule } from './edge/ledger/ledger.module';
import { TelemetryModule } from './edge/telemetry/telemetry.module';
import { ProxyModule } from './proxy/proxy.module';
import { AccountsModule } from './service-api/accounts/accounts.module';
import { CatalogController } from './service-api/catalog/catalog.controller';
import { ChargesController, QuotesController } from './service-api/charges/charges.controller';
import { ConsoleModule } from './service-api/console/console.module';
import { GrantsController } from './service-api/grants/grants.controller';
import { HoldsController } from './service-api/holds/holds.controller';
import { PurchasesModule } from './service-api/purchases/purchases.module';
import { ReportsModule } from './service-api/reports/reports.module';
import { StatusController } from './service-api/status/status.controller';
import { UsageModule } from './service-api/usage/usage.module';
import { WebhooksModule } from './service-api/webhooks/webhooks.module';

@Module({
  imports: [
    ClientsModule,
    LedgerModule,
    KeysModule,
    AccountsModule,
    UsageModule,
    ReportsModule,
    CustomersModule,
    ProxyModule,
    PurchasesModule,
    WebhooksModule,
    ConsoleModule,
    TelemetryModule,
  ],
  controllers: [
    GrantsController,
    ChargesController,
    HoldsController,
    QuotesController,
    CatalogController,
    StatusController,
  ],
  providers: [
    Edge,
    ErrorResponder,
    { provide: APP_FILTER, useClass: ErrorFilter },
    { provide: APP_PIPE, useClass: SchemaPipe },
  ],
})
export class GatewayModule {}
