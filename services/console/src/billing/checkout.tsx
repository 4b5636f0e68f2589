import { useMutation, useQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect, useState } from 'react';
import { Notice } from '../ui/notice';
import { useToast } from '../ui/toasts';
import { showAmount, sum } from '../values/amounts';
import { billing, cache } from './api';
import type { Checkout } from './visit';
import { showCard, showError } from './words';

const POLL_MS = 1_500;
const MAX_WAIT_MS = 45_000;

interface Props {
  /** Asks for an address at Stripe, and leaves for it. */
  leave: () => Promise<unknown>;
  isPrimary?: boolean;
  /** For a screen reader, where several buttons have the same text. */
  name?: string;
  children: ReactNode;
}

/** A button that leads to Stripe. It asks for no confirmation, because Stripe's own page does. */
export function StripeButton({ leave, isPrimary, name, children }: Props): ReactNode {
  const toast = useToast();
  const { mutate, isPending } = useMutation({
    mutationFn: leave,
    onError: (error) => toast(showError(error)),
  });
  return (
    <button
      className={isPrimary ? 'button primary' : 'button'}
      aria-label={name}
      aria-busy={isPending}
      onClick={() => isPending || mutate()}
    >
      {children}
    </button>
  );
}

/**
 * Says what became of a visit to Stripe. Paying and going back both lead here, and Stripe's event for a
 * payment may arrive after the customer does, so it polls for a while.
 */
export function CheckoutNotice({ checkout }: { checkout: Checkout }): ReactNode {
  const [isOverdue, setIsOverdue] = useState(false);
  const { data: outcome } = useQuery({
    queryKey: ['checkout'],
    queryFn: () => outcomeOf(checkout),
    enabled: ({ state }) => !state.data,
    refetchInterval: isOverdue ? false : POLL_MS,
  });
  useEffect(() => {
    const timer = setTimeout(() => setIsOverdue(true), MAX_WAIT_MS);
    return () => clearTimeout(timer);
  }, []);
  useEffect(() => {
    if (outcome) void cache.invalidateQueries();
  }, [outcome]);

  if (outcome) return <Notice tone="good" role="status" title={outcome} />;
  return isOverdue ? (
    <Notice tone="neutral" role="status" title="Stripe has confirmed nothing yet">
      <p>If you finished the checkout, there is no need to repeat it. Some payments take days.</p>
    </Notice>
  ) : (
    <Notice tone="neutral" role="status" title="Checking with Stripe…">
      <p>If you left without finishing, nothing was charged.</p>
    </Notice>
  );
}

/** Returns what to tell the customer, or null while the checkout is not done. */
async function outcomeOf(checkout: Checkout): Promise<string | null> {
  if (checkout.kind === 'pack') {
    const { status, credits, bonus } = await billing.purchase(checkout.purchase);
    const added = showAmount(sum([String(credits), String(bonus)]));
    return status === 'completed' ? `Thank you. ${added} credits were added.` : null;
  }
  if (checkout.kind === 'card') {
    const { status, card } = await billing.autoTopUp();
    const isSaved = status === 'active' && card !== null && card !== checkout.replaces;
    return isSaved ? `Auto top-up is on, with the ${showCard(card)}.` : null;
  }
  const [{ status }, { team, planName }] = await Promise.all([
    billing.subscription(),
    billing.overview(),
  ]);
  const isPaid = ['active', 'trialing'].includes(status) && team?.balance.plan === checkout.plan;
  return isPaid ? `Thank you. You are on the ${planName} plan.` : null;
}
