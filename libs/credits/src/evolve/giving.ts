import { type Amount, type AmountText, parseAmount, sum } from '@meterbook/amounts';
import { type Account, endsWithPeriod } from '../account';
import type { Draw, EventOf, Repayment } from '../events';
import { fill, take } from '../grant-list';

export function creditsGranted(
  account: Account,
  event: EventOf<'CreditsGranted'>,
): Partial<Account> {
  const amount = parseAmount(event.amount);
  const grants = fill(account.grants, event.grant, amount);
  if (event.source === 'correction') return { grants };
  const period = { ...account.period };
  const lifetime = { ...account.lifetime };

  if (event.grant.pool === 'topUp') {
    lifetime.purchased += amount;
  } else if (event.grant.pool === 'bonus') {
    lifetime.earned += amount;
    period.earned += amount;
  } else if (event.source === 'plan') {
    period.givenByPlan += amount;
  } else if (event.source === 'addon') {
    period.givenByAddons += amount;
  }
  return event.source === 'late_usage'
    ? { grants, ...expiredChanged(account, -amount) }
    : { grants, period, lifetime };
}

/** Credits that were held over the boundary expire later, and may pay for late usage all the same. */
export function creditsExpired(
  account: Account,
  { draws }: EventOf<'CreditsExpired'>,
): Partial<Account> {
  const { grants, previousPeriod } = account;
  const isOfPreviousPeriod = ({ grant: id }: Draw): boolean =>
    grants.some(
      ({ terms, isRevoked }) =>
        terms.id === id &&
        !isRevoked &&
        endsWithPeriod(terms) &&
        terms.expiresAt === previousPeriod?.end,
    );
  const lapsed = sum(draws.filter(isOfPreviousPeriod), ({ amount }) => parseAmount(amount));
  return { grants: take(grants, draws), ...expiredChanged(account, lapsed) };
}

function expiredChanged({ previousPeriod }: Account, change: Amount): Partial<Account> {
  if (!previousPeriod) return {};
  return { previousPeriod: { ...previousPeriod, expired: previousPeriod.expired + change } };
}

export function overageBilled(
  { debt, period }: Account,
  event: EventOf<'OverageBilled'>,
): Partial<Account> {
  const amount = parseAmount(event.amount);
  const { overage = 0n, amountDue = 0n } = period.billed ?? {};
  const billed = { overage: overage + amount, amountDue: amountDue + parseAmount(event.amountDue) };
  return { debt: debt - amount, overage: undefined, period: { ...period, billed } };
}

export function overageOf({ price }: { price: AmountText }, debt: Amount): Account['overage'] {
  return debt > 0n ? { debt, price } : undefined;
}

export function creditsTakenBack(
  { grants, debt, period }: Account,
  event: EventOf<'CreditsTakenBack'>,
): Partial<Account> {
  const given = event.source === 'addon' ? 'givenByAddons' : 'givenByPlan';
  const ofAllowance =
    event.purchase === undefined && event.source !== 'import' ? parseAmount(event.amount) : 0n;
  return {
    grants: take(grants, event.draws),
    debt: debt + parseAmount(event.debt ?? '0'),
    period: { ...period, [given]: period[given] - ofAllowance },
  };
}

export function repaid(account: Account, repayment: Repayment): Pick<Account, 'grants' | 'debt'> {
  return {
    grants: repayment.refills.reduce(
      (grants, { grant, amount, revoked }) => fill(grants, grant, parseAmount(amount), revoked),
      account.grants,
    ),
    debt: account.debt - parseAmount(repayment.debtCancelled ?? '0'),
  };
}
