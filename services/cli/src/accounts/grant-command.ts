import { type Command, Option } from 'commander';
import type { Grant, NewGrant, WriteOptions } from 'meterbook/sdk';
import {
  addApiCommand,
  explainUnknownOutcome,
  type Layout,
  parseWholeNumber,
  runOnApi,
} from '../connection/api-command';

type GrantOptions = Omit<NewGrant, 'amount'> & WriteOptions;

export function registerGrant(program: Command): void {
  addApiCommand(program, 'grant', 'Give an account credits', [
    'grant acme 500',
    'grant acme 50 --pool bonus --expires-at 2027-03-01 --description "Sorry for the outage"',
  ])
    .argument('<account>', "the account's id")
    .argument('<amount>', 'the credits to give')
    .addOption(
      new Option('--pool <pool>', 'the pool that gets them (default: topUp)').choices([
        'topUp',
        'bonus',
      ]),
    )
    .option('--expires-at <time>', 'when what is left of them ends')
    .option('--priority <number>', 'the lowest is spent first', parseWholeNumber)
    .option('--description <text>', 'the reason, for the history')
    .option('--idempotency-key <key>', 'makes the command safe to run twice')
    .action((account: string, amount: string, options: GrantOptions, command: Command) =>
      runOnApi(command, async (meterbook) => {
        const { pool, expiresAt, priority, description, idempotencyKey } = options;
        const grant = await meterbook.grants
          .create(account, { amount, pool, expiresAt, priority, description }, { idempotencyKey })
          .catch(explainUnknownOutcome('grant'));
        return { json: grant, lines: (layout) => describe(account, grant, layout) };
      }),
    );
}

function describe(account: string, grant: Grant, { fields }: Layout): string[] {
  return fields({
    Grant: grant.id,
    Account: account,
    Amount: grant.amount,
    Remaining: grant.remaining,
    Pool: grant.pool,
    Expires: grant.expiresAt ?? 'never',
  });
}
