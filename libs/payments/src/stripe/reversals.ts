import type Stripe from 'stripe';
import type { StripeReversal } from '../purchases/purchase';

export function reversalOf(report: Stripe.Refund | Stripe.Dispute): StripeReversal {
  const isVoid = report.object === 'refund' ? hasFailed(report) : hasCostNothing(report);
  return { id: report.id, kind: report.object, amount: BigInt(report.amount), isVoid };
}

/** An inquiry moves no money. If it becomes a chargeback, it keeps its id and changes its status. */
export function isInquiry(report: Stripe.Refund | Stripe.Dispute): boolean {
  return report.object === 'dispute' && report.status.startsWith('warning_');
}

function hasFailed({ status }: Stripe.Refund): boolean {
  return status === 'failed' || status === 'canceled';
}

/** A dispute that is open or lost stands, and so does one with a status that is new to us. */
function hasCostNothing({ status, balance_transactions }: Stripe.Dispute): boolean {
  // A chargeback may be prevented by giving the cardholder the money.
  if (status === 'prevented') return balance_transactions.every(({ amount }) => amount >= 0);
  return status === 'won';
}
