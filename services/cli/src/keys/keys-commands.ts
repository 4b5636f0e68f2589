import { type Command, Option } from 'commander';
import type { ApiKey, NewApiKey } from 'meterbook/sdk';
import {
  addApiCommand,
  collect,
  type Layout,
  parseList,
  runOnApi,
} from '../connection/api-command';

export function registerKeys(program: Command): void {
  const keys = program.command('keys').description('List, create and revoke API keys');

  addApiCommand(
    keys,
    'list',
    'List the keys, without their secrets',
    ['keys list', 'keys list --revoked'],
    {
      isDefault: true,
    },
  )
    .option('--revoked', 'list the revoked keys in place of the live ones')
    .action(({ revoked }: { revoked?: boolean }, command: Command) =>
      runOnApi(command, async (meterbook) => {
        const data = await collect((page) => meterbook.keys.list({ ...page, revoked }));
        return { json: { data, nextCursor: null }, lines: (layout) => keysTable(data, layout) };
      }),
    );

  addApiCommand(keys, 'create', 'Create a key, and show it once', [
    'keys create --role service --name checkout --scopes billing',
    'keys create --role customer --account acme --member 101',
    'keys create --role viewer --expires-at 2030-01-31T12:00:00Z',
  ])
    .addOption(
      new Option('--role <role>', 'what the key may do')
        .choices(['admin', 'viewer', 'service', 'customer'])
        .makeOptionMandatory(),
    )
    .option('--name <name>', 'who or what uses it')
    .option('--scopes <list>', 'its scopes, separated by commas', parseList)
    .option('--account <id>', "a customer key's account")
    .option('--member <id>', "a customer key's member")
    .option('--expires-at <time>', 'when it stops working')
    .action(({ role, name, scopes, account, member, expiresAt }: NewApiKey, command: Command) =>
      runOnApi(command, async (meterbook) => {
        const created = await meterbook.keys.create({
          role,
          name,
          scopes,
          account,
          member,
          expiresAt,
        });
        const summary = {
          Id: created.id,
          Role: role,
          ...(created.expiresAt && { Expires: created.expiresAt }),
          Key: created.key,
        };
        return {
          json: created,
          lines: ({ fields }) => [...fields(summary), '', 'Keep the key: it is not shown again.'],
        };
      }),
    );

  addApiCommand(keys, 'revoke', 'Revoke a key', ['keys revoke key_8c1f'])
    .argument('<id>', "the key's id, as the list shows it")
    .action((id: string, _: unknown, command: Command) =>
      runOnApi(command, async (meterbook) => {
        await meterbook.keys.revoke(id);
        return { json: { id, revoked: true }, lines: () => [`Revoked ${id}.`] };
      }),
    );
}

function keysTable(keys: ApiKey[], { table }: Layout): string[] {
  return table(keys, [
    { title: 'Id', cell: (key) => key.id },
    { title: 'Role', cell: (key) => key.role },
    { title: 'Name', cell: (key) => key.name },
    { title: 'Account', cell: (key) => key.account },
    { title: 'Member', cell: (key) => key.member },
    { title: 'Scopes', cell: (key) => key.scopes.join() || null },
    { title: 'Created', cell: (key) => key.createdAt },
    ...(keys.some((key) => key.expiresAt)
      ? [{ title: 'Expires', cell: (key: ApiKey) => key.expiresAt ?? null }]
      : []),
    ...(keys.some((key) => key.revokedAt)
      ? [{ title: 'Revoked', cell: (key: ApiKey) => key.revokedAt ?? null }]
      : []),
  ]);
}
