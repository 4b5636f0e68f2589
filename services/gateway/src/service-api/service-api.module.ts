import { PaymentsModule } from '@meterbook/payments';
import { Module } from '@nestjs/common';
import { AccountsController } from './accounts/accounts.controller';
import { BalanceController } from './accounts/balance.controller';
import { Closings } from './accounts/closings';
import { MembersController } from './accounts/members.controller';
import { Profiles } from './accounts/profiles';
import { AuditController } from './audit/audit.controller';
import { BillingController } from './billing/billing.controller';
import { CatalogReader } from './catalog/catalog-reader';
import { CatalogController } from './catalog/catalog.controller';
import { ChargesController, QuotesController } from './charges/charges.controller';
import { ConsoleFiles } from './console/console-files';
import { Corrections } from './corrections/corrections';
import { CorrectionsController } from './corrections/corrections.controller';
import { GrantsController } from './grants/grants.controller';
import { HoldsController } from './holds/holds.controller';
import { ImportsController } from './imports/imports.controller';
import { CurrentKeyController } from './keys/current-key.controller';
import { KeyIssuer } from './keys/key-issuer';
import { KeysController } from './keys/keys.controller';
import { PurchasesController } from './purchases/purchases.controller';
import { StripeController } from './purchases/stripe.controller';
import { AccountExportController } from './reports/account-export.controller';
import { AccountListController } from './reports/account-list.controller';
import { ConsumptionController, PreviewController } from './reports/consumption.controller';
import { LargePages, LongReads } from './reports/long-reads';
import { Reports } from './reports/reports';
import { StatementController } from './reports/statement.controller';
import { TransactionsController } from './reports/transactions.controller';
import { StatusController } from './status/status.controller';
import { DeadLettersController } from './usage/dead-letters.controller';
import { LookupsController } from './usage/lookups.controller';
import { UsageIntake } from './usage/usage-intake';
import { UsageController } from './usage/usage.controller';
import { WebhooksController } from './webhooks/webhooks.controller';

/** The routes that a product's servers and its operators call, and the console. */
@Module({
  imports: [PaymentsModule],
  controllers: [
    GrantsController,
    ChargesController,
    HoldsController,
    QuotesController,
    CatalogController,
    StatusController,
    KeysController,
    AccountsController,
    BalanceController,
    MembersController,
    UsageController,
    LookupsController,
    DeadLettersController,
    AccountExportController,
    AccountListController,
    ConsumptionController,
    PreviewController,
    StatementController,
    TransactionsController,
    BillingController,
    PurchasesController,
    StripeController,
    WebhooksController,
    CurrentKeyController,
    CorrectionsController,
    AuditController,
    ImportsController,
  ],
  providers: [
    CatalogReader,
    Closings,
    ConsoleFiles,
    Corrections,
    KeyIssuer,
    LargePages,
    LongReads,
    Profiles,
    Reports,
    UsageIntake,
  ],
  exports: [KeyIssuer, Profiles, Reports],
})
export class ServiceApiModule {}
