import { type Amount, formatAmount, larger, MAX_AMOUNT, parseAmount } from '@meterbook/amounts';
import type { Addon, Plan } from '@meterbook/catalog';
import type { Commands } from '../commands';
import type { Draft } from '../draft';
import type { AddonTerms } from '../events';
import { type Refused, refuseField, refuseUnknown } from '../refusal';
import { type AccountView, accountView } from '../views/account';
import { grantAddonCredits } from './allowance';
import { repayDebt } from './drawing';
import { give, nextGrant } from './grants';

export function setAddon(draft: Draft, command: Commands['setAddon']): AccountView | Refused {
  const { code, quantity } = command;
  const addon = draft.catalog.addons.find((each) => each.code === code);
  if (!addon) return refuseUnknown('add-on', code);

  const current = draft.account.addons.find((each) => each.code === code);
  const { quantity: old = 0, nextQuantity = old, credits = '0' } = current ?? {};
  const terms: AddonTerms = { code, type: addon.type, quantity: old, credits };

  if (quantity > old) return raise(draft, addon, terms, quantity) ?? accountView(draft.account);
  if (quantity < old && addon.type === 'one_time') {
    return refuseField('quantity', `is a lifetime total, and cannot fall below ${old}`);
  }
  if (quantity !== nextQuantity) {
    const falling = quantity < old ? { ...terms, nextQuantity: quantity } : terms;
    draft.record('AddonChanged', { addon: falling });
  }
  return accountView(draft.account);
}

/** A recurring add-on falls, and takes the catalog's present credits, from the next period. */
export function addonsForNextPeriod({ account, catalog }: Draft, plan: Plan): AddonTerms[] {
  return account.addons.flatMap(({ code, type, quantity: old, nextQuantity: quantity = old }) => {
    const addon = catalog.addons.find((each) => each.code === code);
    const credits = addon?.type === 'recurring' ? creditsFor(addon, quantity) : 0n;
    const hasEnded = quantity === 0 || (type === 'recurring' && !isOfferedOn(plan.key, addon));
    return hasEnded ? [] : [{ code, type, quantity, credits: formatAmount(credits) }];
  });
}

/** Ends recurring add-ons now. A one-time add-on has nothing to end: its quantity is a lifetime total. */
export function endAddons(draft: Draft, { unlessOn }: { unlessOn?: Plan } = {}): void {
  for (const { code, type } of draft.account.addons) {
    const addon = draft.catalog.addons.find((each) => each.code === code);
    const isKept = type === 'one_time' || (unlessOn && isOfferedOn(unlessOn.key, addon));
    if (!isKept) draft.record('AddonEnded', { code });
  }
}

function isOfferedOn(plan: string, addon: Addon | undefined): boolean {
  return addon?.plans?.includes(plan) ?? true;
}

function raise(draft: Draft, addon: Addon, old: AddonTerms, quantity: number): Refused | undefined {
  if (addon.retired) return refuseField('quantity', `cannot rise: ${addon.code} is retired`);
  const { plan } = draft.account;
  if (!isOfferedOn(plan, addon)) {
    return refuseField('quantity', `cannot rise: ${addon.code} is not offered on the plan ${plan}`);
  }
  if (creditsFor(addon, quantity) > MAX_AMOUNT) {
    return refuseField('quantity', `would give more than ${formatAmount(MAX_AMOUNT)} credits`);
  }

  if (addon.type === 'recurring') {
    const credits = formatAmount(larger(creditsFor(addon, quantity), parseAmount(old.credits)));
    draft.record('AddonChanged', { addon: { ...old, quantity, credits } });
    grantAddonCredits(draft);
  } else {
    draft.record('AddonChanged', { addon: { ...old, quantity } });
    const gain = creditsFor(addon, quantity - old.quantity);
    const grant = nextGrant(draft, 'topUp');
    if (gain > 0n) give(draft, gain, { grant, source: 'addon', description: addon.name });
    repayDebt(draft);
  }
  return undefined;
}

function creditsFor(addon: Addon, quantity: number): Amount {
  return parseAmount(addon.credits) * BigInt(quantity);
}
