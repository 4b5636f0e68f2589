import { type Command, Option } from 'commander';
import type { AutoTopUp, Meterbook, Subscription } from 'meterbook/sdk';
import { addApiCommand, parseWholeNumber, type Result, runOnApi } from '../connection/api-command';

interface TopUpOptions {
  below?: string;
  pack?: string;
  maxPerPeriod?: number;
  returnUrl?: string;
  off?: boolean;
}

const ACCOUNT = "the account's id";
const RETURN_URL = 'where Stripe sends the customer afterwards';

export function registerBilling(program: Command): void {
  const billing = program
    .command('billing')
    .description("Show and change an account's subscription and auto top-up");

  addApiCommand(billing, 'show', 'Show the subscription and the auto top-up', ['billing show acme'])
    .argument('<account>', ACCOUNT)
    .action((id: string, _options: object, command: Command) =>
      runOnApi(command, (meterbook) => billingOf(meterbook, id)),
    );

  addApiCommand(billing, 'link', "Follow a Stripe customer's subscription", [
    'billing link acme cus_123',
    'billing link acme none',
  ])
    .argument('<account>', ACCOUNT)
    .argument('<customer>', "the customer's id at Stripe, or none")
    .action((id: string, customer: string, _options: object, command: Command) =>
      runOnApi(command, async (meterbook) => {
        const { stripeCustomer = null } = await meterbook.accounts.update(id, {
          stripeCustomer: customer === 'none' ? null : customer,
        });
        const line = stripeCustomer
          ? `${id} follows ${stripeCustomer}.`
          : `${id} has no Stripe customer, and stays on its plan.`;
        return { json: { stripeCustomer }, lines: () => [line] };
      }),
    );

  addApiCommand(
    billing,
    'subscribe',
    'Open a checkout, or change the plan. An upgrade charges the card',
    ['billing subscribe acme pro --return-url https://example.com/thanks'],
  )
    .argument('<account>', ACCOUNT)
    .argument('<plan>', "the plan's key")
    .requiredOption('--return-url <url>', RETURN_URL)
    .action((id: string, plan: string, { returnUrl }: { returnUrl: string }, command: Command) =>
      runOnApi(command, async (meterbook) => {
        // The route opens an unknown account, so without this a mistyped id would make a new one.
        await meterbook.accounts.get(id);
        return resultOf(
          await meterbook.subscriptions.subscribe(id, { plan, returnUrl }),
          subscriptionFields,
        );
      }),
    );

  addApiCommand(billing, 'cancel', 'Cancel the subscription at the end of what is paid for', [
    'billing cancel acme',
  ])
    .argument('<account>', ACCOUNT)
    .action((id: string, _options: object, command: Command) =>
      runOnApi(command, async ({ subscriptions }) =>
        resultOf(await subscriptions.cancel(id), subscriptionFields),
      ),
    );

  addApiCommand(billing, 'top-up', 'Set auto top-up, or turn it off', [
    'billing top-up acme --below 200 --pack pack_1000 --max-per-period 3 --return-url https://example.com',
    'billing top-up acme --off',
  ])
    .argument('<account>', ACCOUNT)
    .option('--below <credits>', 'buy while the balance is below this')
    .option('--pack <id>', 'the pack to buy')
    .option('--max-per-period <number>', 'at most so many times a period', parseWholeNumber)
    .option('--return-url <url>', RETURN_URL)
    .addOption(
      new Option('--off', 'turn it off, and forget the card').conflicts([
        'below',
        'pack',
        'maxPerPeriod',
        'returnUrl',
      ]),
    )
    .action((id: string, options: TopUpOptions, command: Command) => {
      const { below, pack, maxPerPeriod, returnUrl, off } = options;
      if (off)
        return runOnApi(command, async ({ autoTopUps }) =>
          resultOf(await autoTopUps.turnOff(id), topUpFields),
        );
      if (
        below === undefined ||
        pack === undefined ||
        maxPerPeriod === undefined ||
        returnUrl === undefined
      ) {
        return command.error(
          'error: give --below, --pack, --max-per-period and --return-url, or --off',
        );
      }
      return runOnApi(command, async ({ accounts, autoTopUps }) => {
        await accounts.get(id);
        return resultOf(
          await autoTopUps.set(id, { below, pack, maxPerPeriod, returnUrl }),
          topUpFields,
        );
      });
    });
}

async function billingOf(meterbook: Meterbook, id: string): Promise<Result> {
  const [{ stripeCustomer = null }, subscription, autoTopUp] = await Promise.all([
    meterbook.accounts.get(id),
    meterbook.subscriptions.get(id),
    meterbook.autoTopUps.get(id),
  ]);
  return resultOf({ stripeCustomer, subscription, autoTopUp }, () => ({
    'Stripe customer': stripeCustomer ?? 'none',
    ...subscriptionFields(subscription),
    ...topUpFields(autoTopUp),
  }));
}

function resultOf<Value>(json: Value, fieldsOf: (value: Value) => Record<string, string>): Result {
  return { json, lines: ({ fields }) => fields(fieldsOf(json)) };
}

function subscriptionFields({
  status,
  plan,
  nextPlan,
  renewsAt,
  endsAt,
  paymentUrl,
}: Subscription): Record<string, string> {
  return {
    Subscription: status,
    ...(plan && { Plan: nextPlan ? `${plan}, then ${nextPlan}` : plan }),
    ...(renewsAt && { Renews: renewsAt }),
    ...(endsAt && { Ends: endsAt }),
    ...(paymentUrl && { 'Pay at': paymentUrl }),
  };
}

function topUpFields({
  status,
  below,
  pack,
  maxPerPeriod,
  card,
  reason,
  paymentUrl,
}: AutoTopUp): Record<string, string> {
  return {
    'Auto top-up': reason ? `${status} (${reason})` : status,
    ...(pack && {
      Buys: `${pack} below ${String(below)}, at most ${String(maxPerPeriod)} a period`,
    }),
    ...(card && { Card: card }),
    ...(paymentUrl && { 'Save a card at': paymentUrl }),
  };
}
