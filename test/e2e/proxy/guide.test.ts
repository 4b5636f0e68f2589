import { exec } from 'node:child_process';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { Api } from '../../support/api';
import { killCommands, NODE, startCommand } from '../../support/command';
import { eventually } from '../../support/eventually';
import { Providers } from '../../support/providers/providers';
import { createFolder } from '../../support/servers';

const OPENAI_API_KEY = 'sk-key-of-the-provider';
const providers = await Providers.start({ key: OPENAI_API_KEY });
afterAll(() => Promise.all([killCommands(), providers.close()]));

it('takes a reader from `npm start` to a metered call', async () => {
  const guide = readFileSync('docs/metering-models.md', 'utf8');
  const blocks = [...guide.matchAll(/```\w+\n(.*?)```/gs)].map(([, code]) => code);
  expect(blocks).toHaveLength(6);
  const [catalog, start, makeKey, script, call, shown] = blocks;

  const cwd = await createFolder();
  const shell = async (lines: string) => {
    const here = lines.replaceAll('npx meterbook', `${NODE} ${resolve('dist/cli/main.js')}`);
    const env = { PATH: process.env.PATH, OPENAI_API_KEY };
    return (await promisify(exec)(`set -e\n${here}`, { cwd, env })).stdout;
  };

  // `npm start` builds, and passes its flags to `meterbook start`.
  writeFileSync(join(cwd, 'models.yaml'), catalog);
  const [exported, line] = start.trim().split('\n');
  const [, flags] = /^npm start -- (.*) https:\/\/api\.openai\.com$/.exec(line);
  const headers = await shell(`${exported}\nprintenv METERBOOK_UPSTREAM_HEADERS`);
  const { command, url, publicUrl, adminKey } = await startCommand(
    join(cwd, '.meterbook'),
    [...flags.split(' '), providers.url],
    { cwd, env: { METERBOOK_UPSTREAM_HEADERS: headers } },
  );

  expect(script).toContain("baseURL: 'http://localhost:8081/v1'");
  writeFileSync(join(cwd, 'ask.mjs'), script.replace('http://localhost:8081', publicUrl));
  symlinkSync(resolve('node_modules'), join(cwd, 'node_modules'));
  const [ask, report] = call.trim().split('\n');
  const said = await shell(makeKey + ask);
  await eventually(async () => expect(said + (await shell(report))).toBe(shown));

  const { data } = await new Api(url, adminKey).ok('GET', '/v1/dead-letters');
  expect(data).toEqual([]);
  const { stdout, stderr } = await command.stop();
  expect(stdout + stderr).not.toContain(OPENAI_API_KEY);
});
