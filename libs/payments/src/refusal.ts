import type { Refusal, RefusalCode } from '@meterbook/credits';

type PaymentCode =
  'INVALID_PACK_ID' | 'STRIPE_NOT_CONFIGURED' | 'PAYMENT_FAILED' | 'SUBSCRIPTION_UNPAID';

/** A refusal by the ledger, or one that only payments have. */
export interface PaymentRefused {
  refusal: Omit<Refusal, 'code'> & { code: RefusalCode | PaymentCode };
}

/** Why the provider refused a payment. */
export interface Failure {
  reason: string;
  /** Such as `card_****1234`. */
  paymentMethod?: string;
}

export function refusePayment(code: PaymentCode, message: string): PaymentRefused {
  return { refusal: { code, message } };
}

export function paymentFailed(failure: Failure): PaymentRefused {
  return {
    refusal: { code: 'PAYMENT_FAILED', message: 'The payment failed', details: { ...failure } },
  };
}

export function isRefused(result: unknown): result is PaymentRefused {
  return typeof result === 'object' && result !== null && 'refusal' in result;
}
