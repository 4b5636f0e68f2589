import { type Amount, formatAmount, parseAmount } from '@meterbook/amounts';
import type { Pack } from '@meterbook/catalog';
import { type Account, allowanceOf, balanceOf, countOf, isUnlimited } from '../account';
import type { Draft } from '../draft';
import { counterView } from '../views/balance';
import { isTransaction } from '../views/transaction';

const ALLOWANCE = 'credits';

/** Records the thresholds that a whole command, or a whole instant of what fell due, has crossed. */
export function announceCrossings(draft: Draft, before: Account): void {
  if (draft.account === before || draft.account.isClosed) return;
  markExhaustion(draft, before);
  announceLowBalance(draft, before);
  announceAllowance(draft, before);
  announceCounters(draft, before);
}

/** Only the whole command shows it: a renewal passes through 0 between its expiry and its grant. */
function markExhaustion({ account, events }: Draft, before: Account): void {
  if (isUnlimited(account) || balanceOf(account) > 0n || balanceOf(before) <= 0n) return;
  const last = events.findLast(isTransaction);
  if (last) last.exhausted = true;
}

/** To fall below the threshold the balance has to be at or above it, so this never repeats. */
function announceLowBalance(draft: Draft, before: Account): void {
  const { account } = draft;
  const threshold = account.lowBalance ?? draft.plan.lowBalance;
  if (threshold === undefined || isUnlimited(account)) return;

  const [balance, low] = [balanceOf(account), parseAmount(threshold)];
  if (balance >= low || balanceOf(before) < low) return;

  const pack = recommendedPack(draft.catalog.packs, account.period.used);
  const recommendation = pack ? `purchase_${pack.id}` : null;
  draft.record('BalanceFellLow', { balance: formatAmount(balance), threshold, recommendation });
}

/** The smallest pack whose credits cover this period's use, else the largest. */
function recommendedPack(packs: readonly Pack[], used: Amount): Pack | undefined {
  const bySize = packs.toSorted((first, second) =>
    Number(parseAmount(first.credits) - parseAmount(second.credits)),
  );
  return bySize.find(({ credits }) => parseAmount(credits) >= used) ?? bySize.at(-1);
}

function announceAllowance(draft: Draft, before: Account): void {
  const { account } = draft;
  const { used } = account.period;
  const allowance = allowanceOf(account);
  if (!allowance || used <= before.period.used) return;
  if (isNear(used, allowance)) {
    announceOnce(draft, ALLOWANCE, formatAmount(used), formatAmount(allowance));
  }
}

function announceCounters(draft: Draft, before: Account): void {
  const { counters } = draft.account.lifetime;
  if (counters === before.lifetime.counters) return;

  for (const [name, count] of Object.entries(counters)) {
    if (count <= countOf(before.lifetime.counters, name)) continue;
    const { used, limit } = counterView(draft, name);
    if (limit === null || !isNear(BigInt(used), BigInt(limit))) continue;
    // Usage of the previous period raises the lifetime count, and not this period's.
    const { catalog, plan, at } = draft;
    if (used > counterView({ account: before, catalog, plan, at }, name).used) {
      announceOnce(draft, name, String(used), String(limit));
    }
  }
}

/** At 80% or more. */
function isNear(used: bigint, limit: bigint): boolean {
  return used * 5n >= limit * 4n;
}

function announceOnce(draft: Draft, name: string, used: string, limit: string): void {
  if (draft.account.period.approached.includes(name)) return;
  draft.record('LimitApproached', { name, used, limit });
}
