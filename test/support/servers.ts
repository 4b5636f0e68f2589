import { startNats } from '@meterbook/embedded';
import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';

/** A new folder. When the run ends it is removed, and any server left in it is stopped. */
export function createFolder(): Promise<string> {
  return mkdtemp(join(process.env.METERBOOK_TEST_FOLDER, 'folder-'));
}

/** The URL of a new database on the PostgreSQL that the run shares. By default it is empty. */
export async function createDatabase(template = 'template0'): Promise<string> {
  const url = new URL(process.env.METERBOOK_TEST_DATABASE_URL);
  const name = `meterbook_test_${randomBytes(8).toString('hex')}`;
  const client = new pg.Client(url.href);
  await client.connect();
  await client.query(`create database ${name} template ${template}`).finally(() => client.end());
  url.pathname = name;
  return url.href;
}

export interface TestNats {
  /** `nats://user:password@127.0.0.1:port` */
  url: string;
  stop(): Promise<void>;
  /** Ends the server as a crash would. */
  kill(): Promise<void>;
  /** Starts it again, on the same port and data. */
  start(): Promise<void>;
  /** Stops it and deletes its data. */
  remove(): Promise<void>;
}

type TestNatsOptions = Pick<Parameters<typeof startNats>[0], 'port' | 'password' | 'settings'>;

/** A NATS server for one test file: subjects and streams have fixed names, so none is shared. */
export async function startTestNats(options: TestNatsOptions = {}): Promise<TestNats> {
  const directory = await createFolder();
  const binary = process.env.METERBOOK_TEST_NATS_BIN;
  let server = await startNats({ ...options, directory, binary });
  return {
    url: server.url,
    stop: () => server.stop(),
    kill: () => server.kill(),
    async start() {
      server = await startNats({ ...options, directory, binary, port: server.port });
    },
    async remove() {
      await server.stop();
      await rm(directory, { recursive: true, force: true });
    },
  };
}
