// npm run test:python [-- UNITTEST ARGUMENT...]. It needs python3, pip, setuptools, ruff and mypy.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { killCommands, startCommand } from '../support/command';

const SDK = fileURLToPath(new URL('../../libs/sdk-python', import.meta.url));
const ADMIN_KEY = 'admin-key-of-the-python-tests';

const folder = mkdtempSync(join(tmpdir(), 'meterbook-python-'));
// Under root, PostgreSQL runs as another user, who must reach it.
chmodSync(folder, 0o755);
const [sources, installed] = [join(folder, 'sources'), join(folder, 'installed')];

function run(program: string, args: string[], env = {}): void {
  execFileSync(program, args, { cwd: SDK, env: { ...process.env, ...env }, stdio: 'inherit' });
}

try {
  run('ruff', ['check', '--no-cache']);
  run('ruff', ['format', '--check', '--no-cache']);
  run('mypy', ['--cache-dir', join(folder, 'mypy')]);

  // The tests use what pip installs. It builds in the folder that it is given, so it gets a copy.
  cpSync(SDK, sources, { recursive: true });
  const offline = ['--no-index', '--no-build-isolation', '--disable-pip-version-check'];
  const pip = ['-m', 'pip', 'install', '--quiet', ...offline, '--target', installed, sources];
  run('python3', pip, { PIP_ROOT_USER_ACTION: 'ignore' });

  const env = { METERBOOK_ADMIN_KEY: ADMIN_KEY };
  const { command, url } = await startCommand(join(folder, 'data'), [], { env });
  try {
    const tests = ['-m', 'unittest', 'discover', '-s', 'tests', ...process.argv.slice(2)];
    run('python3', ['-B', ...tests], {
      PYTHONPATH: installed,
      METERBOOK_URL: url,
      METERBOOK_API_KEY: ADMIN_KEY,
    });
  } finally {
    await command.stop();
  }
} finally {
  await killCommands();
  rmSync(folder, { recursive: true, force: true });
}
