import { Module } from '@nestjs/common';
import { Orders } from './purchases/orders';
import { PurchaseStore } from './purchases/purchase-store';
import { ReversalStore } from './purchases/reversal-store';
import { Settlement } from './purchases/settlement';
import { StripeAccount } from './stripe/stripe-account';
import { StripeEvents } from './stripe/stripe-events';

const offered = [Orders, PurchaseStore, Settlement, StripeEvents];

/** Runs in the gateway, whose schema has the tables. */
@Module({ providers: [...offered, ReversalStore, StripeAccount], exports: offered })
export class PaymentsModule {}
