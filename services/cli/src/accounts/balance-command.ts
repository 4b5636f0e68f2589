import type { Command } from 'commander';
import type { Account, Balance } from 'meterbook/sdk';
import { addApiCommand, type Layout, runOnApi } from '../connection/api-command';
import { termsOf } from './accounts-commands';

const UNLIMITED = 'unlimited';

export function registerBalance(program: Command): void {
  addApiCommand(program, 'balance', "Show an account's credits", [
    'balance acme',
    'balance acme --at 2027-01-31T12:00Z',
  ])
    .argument('<account>', "the account's id")
    .option('--at <time>', 'as it was at a past instant')
    .action((account: string, { at }: { at?: string }, command: Command) =>
      runOnApi(command, async (meterbook) => {
        const balance = await meterbook.balance(account, { at });
        // The API has only today's terms, which would mislead beside a past balance.
        const terms = at ? undefined : await meterbook.accounts.get(account);
        const { closed, trialEndsAt, multiplier, memberLimit } = terms ?? {};
        return {
          json: { ...balance, closed, trialEndsAt, multiplier, memberLimit },
          lines: (layout) => describe(balance, terms, layout),
        };
      }),
    );
}

function describe(
  balance: Balance,
  account: Account | undefined,
  { fields, table }: Layout,
): string[] {
  const { overage } = balance;
  const summary = fields({
    Account: account?.closed ? `${balance.account} (closed)` : balance.account,
    Plan: balance.plan,
    Period: `${balance.period.start} to ${balance.period.end}`,
    Allowance: balance.allowance ?? UNLIMITED,
    Available: balance.available ?? UNLIMITED,
    Held: balance.held,
    Debt: balance.debt,
    Balance: balance.balance ?? UNLIMITED,
    Used: balance.used,
    ...(overage && {
      Overage: `${overage.used} of ${overage.limit ?? UNLIMITED}, at ${overage.price} ${overage.currency} a credit`,
      Due: `${overage.amountDue} ${overage.currency}`,
    }),
    ...(account && termsOf(account)),
  });
  const pools = table(Object.entries(balance.pools), [
    { title: 'Pool', cell: ([name]) => name },
    { title: 'Available', cell: ([, pool]) => pool.available, isNumber: true },
    { title: 'Held', cell: ([, pool]) => pool.held, isNumber: true },
    { title: 'Used', cell: ([, pool]) => pool.used, isNumber: true },
  ]);
  const counters = table(Object.entries(balance.counters), [
    { title: 'Counter', cell: ([name]) => name },
    { title: 'Used', cell: ([, counter]) => counter.used, isNumber: true },
    { title: 'Limit', cell: ([, counter]) => counter.limit, isNumber: true },
  ]);
  const caps = table(balance.caps ?? [], [
    { title: 'Cap per', cell: (cap) => cap.per },
    { title: 'Used', cell: (cap) => cap.used, isNumber: true },
    { title: 'Cap', cell: (cap) => cap.cap, isNumber: true },
    { title: 'Resets', cell: (cap) => cap.resetsAt },
  ]);
  const tables = [pools, counters, caps].filter((lines) => lines.length > 1);
  return [...summary, ...tables.flatMap((lines) => ['', ...lines])];
}
