import type { AmountText } from '@meterbook/amounts';
import { type Notice, UNLIMITED, type WebhookEvent } from '@meterbook/contracts';
import {
  type AccountEvent,
  type EventOf,
  type EventType,
  isTransaction,
  type PeriodSummary,
} from '@meterbook/credits';

const NOTICE_OF: { [Type in EventType]?: (fact: EventOf<Type>) => Notice | undefined } = {
  BalanceFellLow: (fact) =>
    notice(fact, 'credits.low_balance', {
      balance: Number(fact.balance),
      threshold: Number(fact.threshold),
      recommendation: fact.recommendation,
    }),

  PurchaseCompleted: (fact) =>
    notice(fact, 'credits.purchased', {
      credits: Number(fact.credits),
      bonus: Number(fact.bonus),
      balance: balanceAfter(fact),
      packId: fact.pack,
      purchaseId: fact.purchase,
    }),

  CreditsGranted(fact) {
    // A purchase's grants are reported in one notice, on `PurchaseCompleted`.
    if (fact.grant.pool !== 'topUp' || fact.source === 'purchase') return undefined;
    return notice(fact, 'credits.purchased', {
      credits: Number(fact.amount),
      bonus: 0,
      balance: balanceAfter(fact),
      packId: null,
      purchaseId: null,
    });
  },

  PlanChanged: (fact) => notice(fact, `tier.${fact.direction}d`, { from: fact.from, to: fact.to }),

  LimitApproached: (fact) =>
    notice(fact, 'usage.limit_approaching', {
      name: fact.name,
      used: Number(fact.used),
      limit: Number(fact.limit),
    }),

  PeriodStarted: (fact) => fact.previous && periodClosed(fact, fact.previous),
  AccountClosed: (fact) => periodClosed(fact, fact.period),
};

export const NOTICED_TYPES = Object.keys(NOTICE_OF) as EventType[];

/** The webhook bodies for a credit event. Most events have none. */
export function noticesOf(fact: AccountEvent): Notice[] {
  if (fact.imported) return [];
  const exhaustion =
    isTransaction(fact) &&
    fact.exhausted &&
    notice(fact, 'credits.exhausted', { balance: Number(fact.balance) });
  return [noticeByType(fact), exhaustion].filter((each) => !!each);
}

function noticeByType<Type extends EventType>(fact: EventOf<Type>): Notice | undefined {
  return NOTICE_OF[fact.type]?.(fact);
}

function periodClosed(fact: AccountEvent, period: PeriodSummary): Notice {
  const { start, end, used, overage, amountDue, currency } = period;
  const figures = { used: Number(used), overage: Number(overage), amountDue: Number(amountDue) };
  return notice(fact, 'period.closed', { start, end, ...figures, currency });
}

function notice(
  { account, at }: AccountEvent,
  event: WebhookEvent,
  data: Omit<Notice['data'], 'account'>,
): Notice {
  return { event, data: { account, ...data }, timestamp: at };
}

function balanceAfter({ balance, unlimited }: { balance: AmountText; unlimited?: true }): number {
  return unlimited ? UNLIMITED : Number(balance);
}
