import { type Command, Option } from 'commander';
import { type Account, type Balance, type Page, type PageQuery } from 'meterbook/sdk';
import {
  addApiCommand,
  explainUnknownOutcome,
  type Layout,
  nextPageHint,
  parseWholeNumber,
  type Result,
  runOnApi,
} from '../connection/api-command';
import { registerAccountFiles } from '../import/accounts/file-commands';

interface ListOptions extends PageQuery {
  search?: string;
  plan?: string;
  closed?: boolean;
  include?: 'balance';
}

type Listed = Account & { balance?: Balance };

interface PlanOptions {
  at?: 'now' | 'period_end';
  restartPeriod?: boolean;
  idempotencyKey?: string;
}

const ACCOUNT = "the account's id";

export function registerAccounts(program: Command): void {
  const accounts = program
    .command('accounts')
    .description('List, change, close, import and export accounts');

  addApiCommand(
    accounts,
    'list',
    'List the accounts, newest first',
    ['accounts list --plan pro', 'accounts list --closed'],
    { isDefault: true },
  )
    .option('--search <text>', 'only those with this in their id or name')
    .option('--plan <key>', 'only those on this plan')
    .option('--closed', 'the closed ones, which are otherwise left out')
    .addOption(new Option('--include <what>', "add each account's balance").choices(['balance']))
    .option('--limit <number>', 'how many, up to 1000 (default: 50)', parseWholeNumber)
    .option('--cursor <cursor>', 'go on from an earlier list')
    .action(({ search, plan, closed, include, limit, cursor }: ListOptions, command: Command) =>
      runOnApi(command, async (meterbook) => {
        const page = await meterbook.accounts.list({
          search,
          plan,
          closed,
          include,
          limit,
          cursor,
        });
        return { json: page, lines: (layout) => describePage(page, layout) };
      }),
    );

  registerAccountFiles(accounts);

  addApiCommand(accounts, 'set', "Set an account's multiplier or member limit", [
    'accounts set acme --multiplier 0.8',
    'accounts set acme --member-limit 200 --multiplier none',
  ])
    .argument('<account>', ACCOUNT)
    .option('--multiplier <number>', 'a markup or a discount on all its work, or none')
    .option(
      '--member-limit <credits>',
      'the limit of members who have no limit of their own, or none',
    )
    .action(
      (id: string, options: { multiplier?: string; memberLimit?: string }, command: Command) => {
        const [multiplier, memberLimit] = [options.multiplier, options.memberLimit].map((value) =>
          value === 'none' ? null : value,
        );
        if (multiplier === undefined && memberLimit === undefined) {
          command.error('error: give --multiplier or --member-limit');
        }
        return runOnApi(command, async (meterbook) =>
          resultOf(await meterbook.accounts.update(id, { multiplier, memberLimit })),
        );
      },
    );

  addApiCommand(accounts, 'change-plan', 'Move an account to a plan', [
    'accounts change-plan acme pro',
    'accounts change-plan acme pro --restart-period --idempotency-key invoice-1042',
  ])
    .argument('<account>', ACCOUNT)
    .argument('<plan>', "the plan's key")
    .addOption(
      new Option('--at <when>', 'by default, an upgrade now and a downgrade at period_end').choices(
        ['now', 'period_end'],
      ),
    )
    .option('--restart-period', 'start a whole period now, with a new allowance: for a new payment')
    .option('--idempotency-key <key>', 'makes the command safe to run twice')
    .action((id: string, plan: string, options: PlanOptions, command: Command) =>
      runOnApi(command, async (meterbook) => {
        const { at, restartPeriod, idempotencyKey } = options;
        const account = await meterbook.accounts
          .changePlan(id, { plan, at, restartPeriod }, { idempotencyKey })
          .catch(explainUnknownOutcome('change'));
        return resultOf(account);
      }),
    );

  addApiCommand(accounts, 'close', 'Close an account. Its history and debt stay', [
    'accounts close acme --yes',
  ])
    .argument('<account>', ACCOUNT)
    .option('--yes', 'confirm it')
    .action((id: string, { yes }: { yes?: boolean }, command: Command) => {
      if (!yes) {
        command.error(
          "error: closing ends the account's credits, keys and webhooks, and erases its names. " +
            'Reopening does not bring them back. Add --yes to close it',
        );
      }
      return runOnApi(command, async (meterbook) => resultOf(await meterbook.accounts.close(id)));
    });

  addApiCommand(accounts, 'reopen', 'Open a closed account again, with its debt', [
    'accounts reopen acme --plan pro --name "Acme Inc."',
  ])
    .argument('<account>', ACCOUNT)
    .option('--plan <key>', "its plan (default: the catalog's default plan)")
    .option('--name <name>', 'its name, which closing erased')
    .action((id: string, { plan, name }: { plan?: string; name?: string }, command: Command) =>
      runOnApi(command, async (meterbook) => {
        // The same route creates accounts, so without this a mistyped id would make a new one.
        if (!(await meterbook.accounts.get(id)).closed) throw new Error(`${id} is not closed`);
        return resultOf(await meterbook.accounts.create({ id, plan, name }));
      }),
    );
}

/** Returns the fields that say how an account differs from its plan. Those not in use are left out. */
export function termsOf(account: Account): Record<string, string> {
  return {
    ...(account.trialEndsAt && { 'Trial ends': account.trialEndsAt }),
    ...(account.multiplier && { Multiplier: account.multiplier }),
    ...(account.memberLimit && { 'Member limit': account.memberLimit }),
  };
}

function resultOf(account: Account): Result {
  const { id, plan, scheduledPlan } = account;
  const summary = {
    Account: id,
    Status: statusOf(account),
    Plan: scheduledPlan ? `${plan}, then ${scheduledPlan} when this period ends` : plan,
    ...termsOf(account),
  };
  return { json: account, lines: ({ fields }) => fields(summary) };
}

function statusOf({ closed, suspended, trialEndsAt }: Account): string {
  if (closed) return 'closed';
  if (suspended) return 'suspended';
  return trialEndsAt ? 'on trial' : 'active';
}

function describePage(page: Page<Listed>, { table }: Layout): string[] {
  const { data } = page;
  if (data.length === 0) return ['There are no such accounts.'];
  const balanceOf = (account: Listed): string => account.balance?.balance ?? 'unlimited';
  const lines = table(data, [
    { title: 'Id', cell: (account) => account.id },
    { title: 'Name', cell: (account) => account.name },
    { title: 'Plan', cell: (account) => account.plan },
    { title: 'Status', cell: statusOf },
    { title: 'Created', cell: (account) => account.createdAt },
    ...(data[0]?.balance ? [{ title: 'Balance', cell: balanceOf, isNumber: true }] : []),
  ]);
  return [...lines, ...nextPageHint(page)];
}
