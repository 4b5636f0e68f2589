import { ApiError } from '../../edge/http/api-error';
import type { Failure } from './purchase';

export function paymentFailed(failure: Failure): ApiError {
  return new ApiError(402, 'PAYMENT_FAILED', 'The payment failed', { ...failure });
}
