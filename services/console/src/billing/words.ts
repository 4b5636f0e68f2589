import { ServiceUnavailableError } from 'meterbook/sdk';
import { showAmount, showMoney, sum } from '../values/amounts';
import { capitalised } from '../values/words';
import type { Team } from './api';

/** An outage's own message is written for operators. */
export function showError(error: Error): string {
  return error instanceof ServiceUnavailableError
    ? 'Billing is unavailable right now'
    : error.message;
}

/** For a label such as `card_****4242`. */
export function showCard(label: string): string {
  return `card ending in ${label.slice(-4)}`;
}

export function showCredits(amount: string): string {
  return `${showAmount(amount)} ${amount === '1' ? 'credit' : 'credits'}`;
}

export function showPack(
  { credits, bonus, price }: Team['packs'][number],
  currency: string,
): string {
  return `${showCredits(sum([credits, bonus]))} for ${showMoney(price, currency)}`;
}

/** A counter's name as words: `emailSends` and `email_sends` are both "Email sends". */
export function showCounter(name: string): string {
  const words = name.replace(/(?<=[a-z\d])[A-Z](?=[a-z])/g, (letter) => ` ${letter.toLowerCase()}`);
  return capitalised(words.replace(/[_.-]+/g, ' '));
}

/** A cap's `per` is `hour`, `day`, `week`, or hours such as `5h`. */
export function showCap(per: string): string {
  return { hour: 'hourly', day: 'daily', week: 'weekly' }[per] ?? `${Number.parseInt(per)}-hour`;
}
