import { Module } from '@nestjs/common';
import { BillingAccounts } from './billing/billing-accounts';
import { BillingFeed } from './billing/billing-feed';
import { BillingStore } from './billing/billing-store';
import { Jobs } from './billing/jobs';
import { Orders } from './purchases/orders';
import { PurchaseStore } from './purchases/purchase-store';
import { ReversalStore } from './purchases/reversal-store';
import { Settlement } from './purchases/settlement';
import { StripeAccount } from './stripe/stripe-account';
import { StripeEvents } from './stripe/stripe-events';
import { Overages } from './subscriptions/overages';
import { StripePrices } from './subscriptions/stripe-prices';
import { SubscriptionFollower } from './subscriptions/subscription-follower';
import { Subscriptions } from './subscriptions/subscriptions';
import { TopUpBuyer } from './top-ups/top-up-buyer';
import { TopUps } from './top-ups/top-ups';

const offered = [
  BillingAccounts,
  Orders,
  PurchaseStore,
  Settlement,
  StripeAccount,
  StripeEvents,
  StripePrices,
  Subscriptions,
  TopUps,
];
const internal = [
  BillingFeed,
  BillingStore,
  Jobs,
  Overages,
  ReversalStore,
  SubscriptionFollower,
  TopUpBuyer,
];

/** Runs in the gateway, whose schema has the tables. */
@Module({ providers: [...offered, ...internal], exports: offered })
export class PaymentsModule {}
