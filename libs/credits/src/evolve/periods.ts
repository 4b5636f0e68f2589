import { type Amount, type AmountText, parseAmount } from '@meterbook/amounts';
import { type Account, type AccountAddon, addonCreditsOf, UNUSED_PERIOD } from '../account';
import type { Time } from '../calendar';
import type { AddonTerms, EventOf } from '../events';

export function periodStarted(account: Account, event: EventOf<'PeriodStarted'>): Partial<Account> {
  const { start, end, length, timeZone, anchor } = event;
  const planCredits = creditsOrUnlimited(event.credits);
  const givenByPlan = planCredits ?? 0n;
  const givenByAddons = planCredits === null ? 0n : addonCreditsOf(event.addons);
  return {
    period: { ...UNUSED_PERIOD, start, end, length, planCredits, givenByPlan, givenByAddons },
    calendar: { timeZone, anchor },
    nextCalendar: null,
    addons: event.addons.map((terms) => withHistory(account, terms, event.at)),
  };
}

export function planChanged(account: Account, event: EventOf<'PlanChanged'>): Partial<Account> {
  const period = { ...account.period, planCredits: creditsOrUnlimited(event.credits) };
  return { plan: event.to, scheduledPlan: null, period };
}

export function addonChanged(account: Account, event: EventOf<'AddonChanged'>): Partial<Account> {
  const changed = withHistory(account, event.addon, event.at);
  const place = account.addons.findIndex(({ code }) => code === changed.code);
  return { addons: place < 0 ? [...account.addons, changed] : account.addons.with(place, changed) };
}

function withHistory(account: Account, terms: AddonTerms, at: Time): AccountAddon {
  const old = account.addons.find(({ code }) => code === terms.code);
  const isSame = old?.quantity === terms.quantity && old.nextQuantity === terms.nextQuantity;
  return { ...terms, createdAt: old?.createdAt ?? at, updatedAt: isSame ? old.updatedAt : at };
}

function creditsOrUnlimited(credits: AmountText | null): Amount | null {
  return credits === null ? null : parseAmount(credits);
}
