import { parseAmount } from '@meterbook/amounts';
import type { Account } from '../account';
import type { AccountEvent } from '../events';
import { fill, revoke, take } from '../grant-list';
import { isTransaction } from '../views/transaction';
import {
  creditsExpired,
  creditsGranted,
  creditsTakenBack,
  overageBilled,
  overageOf,
  repaid,
} from './giving';
import { accountClosed, addonChanged, periodCutShort, periodStarted, planChanged } from './periods';
import {
  chargeRaised,
  chargeRefunded,
  holdEnded,
  holdPlaced,
  spent,
  useImported,
} from './spending';

/** The account after one more event. An event records its outcome, so no catalog is needed. */
export function evolve(account: Account, event: AccountEvent): Account {
  const next = { ...account, ...changesOf(account, event) };
  next.version = event.version;
  next.updatedAt = event.at;
  // Older debt is repaid first, so overage shrinks only when it is all the debt there is.
  if (next.overage && next.overage.debt > next.debt)
    next.overage = overageOf(next.overage, next.debt);
  if (isTransaction(event)) {
    next.transactionCount++;
    next.lastTransactionVersion = event.version;
  }
  return next;
}

function changesOf(account: Account, event: AccountEvent): Partial<Account> {
  const { grants, holds, period, debt } = account;
  switch (event.type) {
    case 'AccountOpened': {
      const { at, plan, byFirstUse, timeZone, anchor } = event;
      return { createdAt: at, plan, awaitsAdoption: byFirstUse, calendar: { timeZone, anchor } };
    }
    case 'AccountAdopted': {
      const { timeZone, anchor } = event;
      return { awaitsAdoption: false, nextCalendar: anchor ? { timeZone, anchor } : { timeZone } };
    }
    case 'AccountSuspended':
      return { isSuspended: true };
    case 'AccountResumed':
      return { isSuspended: false };
    case 'LowBalanceSet':
      return { lowBalance: event.threshold };
    case 'MultiplierSet':
      return { multiplier: event.multiplier };
    case 'DefaultMemberLimitSet':
      return { memberLimit: event.limit };
    case 'AccountClosed':
      return accountClosed(account, event);
    case 'AccountReopened':
      return { isClosed: false, awaitsAdoption: false };

    case 'PeriodStarted':
      return periodStarted(account, event);
    case 'PeriodCutShort':
      return periodCutShort(account, event);
    case 'PlanChanged':
      return planChanged(account, event);
    case 'PlanChangeScheduled':
      return { scheduledPlan: event.plan };
    case 'PlanChangeCancelled':
      return { scheduledPlan: null };
    case 'AddonChanged':
      return addonChanged(account, event);
    case 'AddonEnded':
      return { addons: account.addons.filter(({ code }) => code !== event.code) };

    case 'CreditsGranted':
      return creditsGranted(account, event);
    case 'CreditsRolledOver':
      return { grants: fill(take(grants, event.draws), event.grant, parseAmount(event.amount)) };
    case 'CreditsExpired':
      return creditsExpired(account, event);
    case 'GrantRevoked':
      return { grants: revoke(grants, event.grant) };
    case 'DebtRepaid':
      return { grants: take(grants, event.draws), debt: debt - parseAmount(event.amount) };
    case 'OverageBilled':
      return overageBilled(account, event);
    case 'CreditsTakenBack':
      return creditsTakenBack(account, event);
    case 'CreditsRestored':
      return repaid(account, event);

    case 'CreditsCharged':
      return event.history ? {} : spent(account, event);
    case 'UseImported':
      return useImported(account, event);
    case 'HoldPlaced':
      return holdPlaced(account, event);
    case 'HoldExtended': {
      const { hold: id, expiresAt } = event;
      return { holds: holds.map((hold) => (hold.id === id ? { ...hold, expiresAt } : hold)) };
    }
    case 'HoldCaptured': {
      const ended = holdEnded(account, event.hold);
      return { ...ended, ...spent({ ...account, ...ended }, event) };
    }
    case 'HoldReleased':
    case 'HoldExpired':
      return holdEnded(account, event.hold);
    case 'ChargeRefunded':
      return event.reportOnly ? {} : chargeRefunded(account, event);
    case 'ChargeRaised':
      return event.reportOnly ? {} : chargeRaised(account, event);

    case 'LimitApproached':
      return { period: { ...period, approached: [...period.approached, event.name] } };

    // The other types are there to be looked up or announced, and a later release may add more.
    default:
      return {};
  }
}
