import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { runCommand } from '../support/command';

const context = fs.mkdtempSync(join(tmpdir(), 'meterbook-image-'));

afterAll(() => fs.rmSync(context, { recursive: true }));

it('builds from only the files that .dockerignore lets in', async () => {
  const rules = fs.readFileSync('.dockerignore', 'utf8');
  expect(rules).toMatch(/^\*$/m);
  for (const path of rules.match(/(?<=^!).+/gm)) {
    fs.cpSync(path, join(context, path), { recursive: true });
  }
  // This stands for the Dockerfile's `npm ci`.
  fs.symlinkSync(resolve('node_modules'), join(context, 'node_modules'));

  const [, build] = /^RUN node (.+)/m.exec(fs.readFileSync('infra/image/Dockerfile', 'utf8'));
  execFileSync(process.execPath, build.split(' '), { cwd: context, stdio: 'pipe' });

  expect(fs.globSync('dist/console/**/*.html', { cwd: context }).sort()).toEqual([
    'dist/console/billing/billing.html',
    'dist/console/index.html',
  ]);
  const check = ['catalog', 'check', 'dist/default-catalog.yaml'];
  const outcome = await runCommand(check, { cwd: context, main: 'dist/cli/main.js' });
  expect(outcome).toMatchObject({ code: 0, stderr: '' });
});
