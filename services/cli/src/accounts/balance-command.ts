import type { Command } from 'commander';
import type { Balance } from 'meterbook/sdk';
import { addApiCommand, type Layout, runOnApi } from '../connection/api-command';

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
        return { json: balance, lines: (layout) => describe(balance, layout) };
      }),
    );
}

function describe(balance: Balance, { fields, table }: Layout): string[] {
  const summary = fields({
    Account: balance.account,
    Plan: balance.plan,
    Period: `${balance.period.start} to ${balance.period.end}`,
    Allowance: balance.allowance ?? UNLIMITED,
    Available: balance.available ?? UNLIMITED,
    Held: balance.held,
    Debt: balance.debt,
    Balance: balance.balance ?? UNLIMITED,
    Used: balance.used,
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
  return [...summary, '', ...pools, ...(counters.length > 1 ? ['', ...counters] : [])];
}
