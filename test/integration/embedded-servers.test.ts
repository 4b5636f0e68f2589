import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs/promises';
import { join } from 'node:path';
import { startNats, startPostgres } from '@meterbook/embedded';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import pg from 'pg';
import { createDatabase, createFolder, startTestNats } from '../support/servers';

const binary = process.env.METERBOOK_TEST_NATS_BIN;

async function query(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

async function withNats(url, work) {
  const { host, username, password } = new URL(url);
  const connection = await connect({ servers: host, user: username, pass: password });
  return work(connection).finally(() => connection.close());
}

function withPassword(url, password) {
  return Object.assign(new URL(url), { password }).href;
}

describe('the embedded PostgreSQL', () => {
  let directory, server;

  beforeAll(async () => {
    directory = join(await createFolder(), `a "private" folder's $name`);
    // What an interrupted first start leaves behind.
    await fs.mkdir(join(directory, 'data.new'), { recursive: true, mode: 0o700 });
    await fs.writeFile(join(directory, 'data.new/PG_VERSION'), '18\n');
    server = await startPostgres({ directory });
  });

  afterAll(() => server.stop());

  it('syncs its commits and listens on loopback only', async () => {
    const names = `'fsync', 'synchronous_commit', 'listen_addresses', 'server_encoding'`;
    const text = `select setting from pg_settings where name in (${names}) order by name`;
    const rows = await query(server.url, text);
    expect(rows.map((row) => row.setting)).toEqual(['on', '127.0.0.1', 'UTF8', 'on']);
  });

  it('refuses a wrong password', async () => {
    await expect(query(withPassword(server.url, 'wrong'), 'select 1')).rejects.toThrow(
      'password authentication failed',
    );
  });

  it('keeps a commit through a crash, and comes back at the same address', async () => {
    const { url } = server;
    await query(url, 'create table kept as select 7 as amount');
    await server.kill();
    server = await startPostgres({ directory });
    expect(await query(url, 'select * from kept')).toEqual([{ amount: 7 }]);
  });

  it('refuses data of another major version', async () => {
    const other = await createFolder();
    await fs.mkdir(join(other, 'data'));
    await fs.writeFile(join(other, 'data/PG_VERSION'), '15\n');
    await expect(startPostgres({ directory: other })).rejects.toThrow(
      'was made by PostgreSQL 15, and this release runs 18',
    );
  });
});

describe('the embedded NATS', () => {
  it('keeps an acknowledged message through a crash, and refuses a wrong password', async () => {
    const nats = await startTestNats();
    await withNats(nats.url, async (connection) => {
      await (await jetstreamManager(connection)).streams.add({ name: 'KEPT', subjects: ['kept'] });
      await jetstream(connection).publish('kept', 'seven');
    });
    await nats.kill();
    await nats.start();
    const message = await withNats(nats.url, async (connection) =>
      (await jetstreamManager(connection)).streams.getMessage('KEPT', { seq: 1 }),
    );
    expect(message.string()).toBe('seven');
    await expect(withNats(withPassword(nats.url, 'wrong'))).rejects.toThrow(/authorization/i);
    await nats.remove();
  });

  it('takes more settings, and syncs every write whatever else they say of JetStream', async () => {
    const directory = await createFolder();
    const settings = { server_name: 'one', jetstream: { max_file_store: 2 ** 30 } };
    const server = await startNats({ directory, binary, settings });
    expect(await withNats(server.url, async ({ info }) => info.server_name)).toBe('one');
    expect(await fs.readFile(join(directory, 'nats.conf'), 'utf8')).toContain(
      '"sync_interval": "always"',
    );
    await server.stop();
  });

  it('quotes the log of a server that does not start', async () => {
    const options = { directory: await createFolder(), binary, settings: { colour: 'red' } };
    await expect(startNats(options)).rejects.toThrow(/NATS did not start.*unknown field "colour"/s);
  });

  it.each([
    ['nats-server: v2.9.10', 'is version 2.9.10, which cannot sync every write'],
    ['something else', 'is not a NATS server'],
  ])('refuses a program that calls itself %s', async (versionLine, message) => {
    const directory = await createFolder();
    const program = join(directory, 'program');
    await fs.writeFile(program, `#!/bin/sh\necho '${versionLine}'\n`, { mode: 0o700 });
    await expect(startNats({ directory, binary: program })).rejects.toThrow(message);
  });

  it('says how to install a server that is missing', async () => {
    const directory = await createFolder();
    await expect(startNats({ directory, binary: join(directory, 'absent') })).rejects.toThrow(
      /Cannot run .*absent.*Install nats-server 2\.10 or later/,
    );
  });
});

describe('what an earlier start left', () => {
  it('is ended by the next start in that folder', async () => {
    const directory = await createFolder();
    const first = await startNats({ directory, binary });
    const second = await startNats({ directory, binary });
    expect((await first.died).message).toMatch(/^NATS stopped unexpectedly/);
    await second.stop();
  });

  it('is left alone by a start in a copy of that folder', async () => {
    const [directory, copy] = [await createFolder(), await createFolder()];
    const original = await startNats({ directory, binary });
    await fs.cp(directory, copy, { recursive: true });
    await (await startNats({ directory: copy, binary })).stop();
    expect(await withNats(original.url, async ({ info }) => info.port)).toBe(original.port);
    await original.stop();
  });

  it('is not confused with a later process of the same id', async () => {
    const directory = await createFolder();
    const first = await startNats({ directory, binary });
    await first.kill();
    const bystander = spawn('cat');
    const file = join(directory, 'process.json');
    const record = JSON.parse(await fs.readFile(file, 'utf8'));
    await fs.writeFile(file, JSON.stringify({ ...record, pid: bystander.pid }));

    const exited = once(bystander, 'exit');
    await (await startNats({ directory, binary })).stop();
    bystander.stdin.end();
    expect(await exited).toEqual([0, null]);
  });
});

it('gives each test an empty database of its own', async () => {
  const [first, second] = await Promise.all([createDatabase(), createDatabase()]);
  await query(first, 'create table mine ()');
  expect(await query(second, `select to_regclass('mine') as found`)).toEqual([{ found: null }]);
});
