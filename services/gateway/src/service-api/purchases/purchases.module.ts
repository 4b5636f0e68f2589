import { Module } from '@nestjs/common';
import { CustomersModule } from '../../customer-api/customers.module';
import { CustomerPurchasesController } from '../../customer-api/purchases.controller';
import { Orders } from './orders';
import { PurchaseStore } from './purchase-store';
import { PurchasesController } from './purchases.controller';
import { ReversalStore } from './reversal-store';
import { Settlement } from './settlement';
import { StripeAccount } from './stripe/stripe-account';
import { StripeEvents } from './stripe/stripe-events';
import { StripeController } from './stripe/stripe.controller';

@Module({
  imports: [CustomersModule],
  controllers: [CustomerPurchasesController, PurchasesController, StripeController],
  providers: [PurchaseStore, ReversalStore, Orders, Settlement, StripeAccount, StripeEvents],
})
export class PurchasesModule {}
