import { execSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import {
  ANY_PORTS,
  killCommands,
  runCommand,
  RunningCommand,
  startCommand,
} from '../support/command';
import { createFolder } from '../support/servers';

const SMALL_CATALOG = `defaultPlan: small
plans: [{ key: small, name: Small, credits: 7 }]
operations: [{ id: 1, key: ping, name: Ping, type: ping, cost: 1 }]
`;

async function newPath(name) {
  return join(await createFolder(), name);
}

async function newFile(name, text) {
  const file = await newPath(name);
  writeFileSync(file, text);
  return file;
}

async function call({ url, adminKey }, path, body?) {
  const response = await fetch(url + path, {
    headers: { authorization: `Bearer ${adminKey}`, 'content-type': 'application/json' },
    ...(body && { method: 'POST', body: JSON.stringify(body) }),
  });
  return response.json();
}

function pasteCurlLine(printed) {
  const [line] = /(?<=^ +)curl .*/m.exec(printed);
  return JSON.parse(execSync(line, { encoding: 'utf8', stdio: 'pipe' }));
}

function serverPids(data) {
  return ['postgres', 'nats'].map(
    (server) => JSON.parse(readFileSync(join(data, server, 'process.json'), 'utf8')).pid,
  );
}

function isRunning(pid) {
  const state = execSync(`ps -o stat= -p ${pid} || true`, { encoding: 'utf8' });
  return /^\s*[^Z\s]/.test(state);
}

afterAll(killCommands);

// Each test goes on from where the last left the folder.
describe('a data folder, from its first start on', () => {
  let data, first, instance;

  beforeAll(async () => {
    data = await newPath("a user's data");
    first = new RunningCommand(['start', '--data', data, ...ANY_PORTS]);
    await first.untilPrinted(/curl .*\n/);
    instance = JSON.parse(readFileSync(join(data, 'instance.json'), 'utf8'));
  });

  it('prints its addresses and its key, and keeps its secrets from other users', () => {
    expect(first.stdout).toContain(`Console       ${instance.url}/console\n`);
    expect(first.stdout).toContain(`Admin key     ${instance.adminKey}\n`);
    const files = ['.', 'admin-key', 'instance.json', 'postgres/password', 'nats/nats.conf'];
    const modes = files.map((name) => (statSync(join(data, name)).mode & 0o777).toString(8));
    expect(modes).toEqual(['700', '600', '600', '600', '600']);
  });

  it('prints a curl line that charges once, however often it is pasted', () => {
    const [charge, repeat] = [pasteCurlLine(first.stdout), pasteCurlLine(first.stdout)];
    expect([charge.amount, charge.balance]).toEqual(['10', '90']);
    expect(repeat).toEqual(charge);
  });

  it('refuses a second start, and serves on', async () => {
    expect(await runCommand(['start', '--data', data, ...ANY_PORTS])).toEqual({
      code: 1,
      stdout: '',
      stderr:
        `error: Meterbook is already running at ${instance.url} on ${data}. ` +
        'Stop it, or name another folder with --data.\n',
    });
    expect((await call(instance, '/v1/accounts/example/balance')).balance).toBe('90');
  });

  it("lets migrate use the running instance's servers", async () => {
    const { code, stdout } = await runCommand(['migrate', '--data', data, '--json']);
    expect([code, JSON.parse(stdout)]).toEqual([0, { applied: [] }]);
  });

  it('leaves nothing running after Ctrl-C, though npm delivers it twice', async () => {
    const pids = serverPids(data);
    expect(pids.map(isRunning)).toEqual([true, true]);
    first.signal('SIGINT');
    const { code, stderr } = await first.stop('SIGINT');
    expect([code, stderr]).toEqual([0, 'Stopping. Press Ctrl-C again to skip the drain.\n']);
    expect(pids.map(isRunning)).toEqual([false, false]);
    expect(existsSync(join(data, 'instance.json'))).toBe(false);
  });

  it('refuses --clock, having run without it', async () => {
    const { code, stderr } = await runCommand([
      'start',
      '--data',
      data,
      ...ANY_PORTS,
      '--clock',
      '2099-01-01',
    ]);
    expect([code, stderr]).toEqual([1, expect.stringContaining('first made with --clock')]);
  });

  it('keeps its key and its catalog, and says how to publish another catalog', async () => {
    const file = await newFile('small.yaml', SMALL_CATALOG);
    const { adminKey } = instance;
    instance = await startCommand(data, ['--catalog', file]);
    await instance.command.untilPrinted(
      /meterbook catalog apply \S*small\.yaml --data .+ --retire-missing\n\nOr .* new data folder/,
    );
    expect(instance.adminKey).toBe(adminKey);
    expect((await call(instance, '/v1/catalog')).catalog.defaultPlan).toBe('free');
  });

  it('clears what kill -9 left running, and has every acknowledged charge', async () => {
    await call(instance, '/v1/accounts/example/charges', { amount: '0.5' });
    const pids = serverPids(data);
    await instance.command.stop('SIGKILL');
    expect(pids.map(isRunning)).toEqual([true, true]);

    instance = await startCommand(data);
    expect(pids.map(isRunning)).toEqual([false, false]);
    expect((await call(instance, '/v1/accounts/example/balance')).balance).toBe('89.5');
  });

  it('stops the rest and fails when a server dies', async () => {
    const [postgres, nats] = serverPids(data);
    process.kill(nats, 'SIGKILL');
    const { code, stderr } = await instance.command.ended;
    expect([code, isRunning(postgres)]).toEqual([1, false]);
    expect(stderr).toContain('error: NATS stopped unexpectedly (SIGKILL).');
  });
});

describe('a rehearsal', () => {
  const env = { METERBOOK_ADMIN_KEY: 'a-key-from-the-environment' };
  const charge = (instance) => call(instance, '/v1/accounts/acme/charges', { operation: 'ping' });
  let data;

  it('can follow two migrations of a new folder at once, of which one does the work', async () => {
    data = await newPath('rehearsal');
    const migrate = () => runCommand(['migrate', '--data', data, '--json']);
    const outcomes = await Promise.all([migrate(), migrate()]);
    expect(outcomes.map(({ code }) => code)).toEqual([0, 0]);
    const didWork = outcomes.map(({ stdout }) => JSON.parse(stdout).applied.length > 0);
    expect(didWork.sort()).toEqual([false, true]);
  });

  it('starts at --clock with its own catalog, and never prints a key that it was given', async () => {
    const file = await newFile('small.yaml', SMALL_CATALOG);
    const flags = ['--data', data, '--catalog', file, '--clock', '2090-01-31T00:00+09:00'];
    const command = new RunningCommand(['start', ...flags, ...ANY_PORTS], { env });
    await command.untilPrinted(/curl .*\n/);
    const [url] = /http:\S+/.exec(command.stdout);

    expect(pasteCurlLine(command.stdout).catalog.defaultPlan).toBe('small');
    const { balance, createdAt } = await charge({ url, adminKey: env.METERBOOK_ADMIN_KEY });
    expect([balance, createdAt.slice(0, 13)]).toEqual(['6', '2090-01-30T15']);
    const { stdout, stderr } = await command.stop();
    expect(stdout + stderr).not.toContain(env.METERBOOK_ADMIN_KEY);
  });

  it('refuses a clock before its last event', async () => {
    const { code, stderr } = await runCommand([
      'start',
      '--data',
      data,
      ...ANY_PORTS,
      '--clock',
      '2090-01-30',
    ]);
    expect([code, stderr]).toEqual([1, expect.stringContaining('last event, at 2090-01-30T15')]);
  });

  it('renews when the clock is set past the boundary', async () => {
    const instance = await startCommand(data, ['--clock', '2090-03-05'], { env });
    const { balance, createdAt } = await charge(instance);
    expect([balance, createdAt.slice(0, 10)]).toEqual(['6', '2090-03-05']);
    await instance.command.stop();
  });
});

describe('a start that fails', () => {
  async function failure(args, env?) {
    const data = await newPath('data');
    const outcome = await runCommand(['start', '--data', data, ...ANY_PORTS, ...args], { env });
    expect([outcome.stdout, existsSync(data)]).toEqual(['', false]);
    return `${outcome.code} ${outcome.stderr}`;
  }

  it('names a taken port', async () => {
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const { port } = server.address();
    expect(await failure(['--public-port', String(port)]).finally(() => server.close())).toBe(
      `1 error: Port ${port} on 127.0.0.1 is already in use. Choose another with --public-port.\n`,
    );
  });

  it('names the line of a broken catalog', async () => {
    const file = await newFile(
      'broken.yaml',
      SMALL_CATALOG.replace('cost: 1', 'cost: 1, colour: red'),
    );
    expect(await failure(['--catalog', file])).toBe(
      `1 ${file}:3: operations.0.colour is not a known field\n`,
    );
  });

  it('names a bad setting, and not its value', async () => {
    expect(await failure([], { METERBOOK_ADMIN_KEY: 'short' })).toBe(
      '1 error: METERBOOK_ADMIN_KEY: must be 16 to 255 visible ASCII characters\n',
    );
  });

  it('names a bad upstream, and not its password', async () => {
    expect(await failure(['--upstream', 'http://proxy:pass/word@127.0.0.1'])).toBe(
      "2 error: option '--upstream <url>' must be an http or https URL\n",
    );
  });

  it('names a data folder that cannot be made', async () => {
    const data = join(await newFile('file', ''), 'data');
    expect(await failure(['--data', data])).toBe(
      `1 error: Cannot use ${data} as the data folder: a file is in the way\n`,
    );
  });

  it.each([
    [['--port', '65536'], 'A port is a whole number from 0 to 65535'],
    [['--port', '9', '--public-port', '9'], 'must differ'],
    [['--clock', '2027-02-30'], 'must be a time'],
    [['--data', ''], 'must not be empty'],
  ])('calls %j wrong usage', async (args, message) => {
    expect(await failure(args)).toMatch(new RegExp(`^2 error: .*${message}`));
  });
});
