import { catalogJsonSchema } from '@meterbook/catalog';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { startInstance } from './instance';
import { openApiBreaks } from './openapi';
import { type Build, TODAY } from './releases';
import { dereference, schemaBreaks } from './schemas';

/** Today's OpenAPI document, catalog schema and `--help` still have all that the release's had. */
export async function checkContract(release: Build, folder: string): Promise<string[]> {
  const { admin, command } = await startInstance(TODAY, join(folder, 'data'), []);
  const served = await admin.ok('GET', '/openapi.json');
  await command.stop();

  const catalogs = [documentOf(release, 'catalog.schema.json'), catalogJsonSchema()];
  const [released, today] = catalogs.map((schema) => dereference(schema));
  return [
    ...openApiBreaks(documentOf(release, 'openapi.json'), served),
    ...schemaBreaks(released, today, 'request', 'catalog'),
    ...(await lostFlags(release, [])),
  ];
}

export function documentOf({ root }: Build, name: string) {
  return JSON.parse(readFileSync(join(root, 'docs', name), 'utf8'));
}

/** The flags and subcommands of a command that today's help no longer lists. */
async function lostFlags(release: Build, command: string[]): Promise<string[]> {
  const [released, today] = await Promise.all([release, TODAY].map((each) => help(each, command)));
  const lost = [...released.flags, ...released.commands]
    .filter((name) => ![...today.flags, ...today.commands].includes(name))
    .map((name) => `${['meterbook', ...command, name].join(' ')} is gone`);
  for (const name of released.commands) {
    if (name !== 'help' && today.commands.includes(name)) {
      lost.push(...(await lostFlags(release, [...command, name])));
    }
  }
  return lost;
}

async function help({ name, main }: Build, command: string[]) {
  const { stdout } = await runCommand([...command, '--help'], { main });
  const list = /^Commands:\n((?: .*\n)+)/m.exec(stdout)?.[1] ?? '';
  const flags = stdout.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm);
  if (!flags) throw new Error(`Cannot read the help of ${name}: ${stdout}`);
  return { flags, commands: list.match(/(?<=^ {2})[\w-]+/gm) ?? [] };
}
