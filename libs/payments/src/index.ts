export { PaymentsModule } from './payments.module';
export * from './purchases/orders';
export * from './purchases/purchase';
export * from './purchases/purchase-store';
export * from './purchases/settlement';
export { paymentFailed, type PaymentRefused } from './refusal';
export { StripeEvents } from './stripe/stripe-events';
