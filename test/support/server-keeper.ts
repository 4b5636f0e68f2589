// Keeps the PostgreSQL that a test run shares, and clears up after the run. It is a process of
// its own so that it also does so when Jest is killed.
import { endLeftover, startPostgres } from '@meterbook/embedded';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
// eslint-disable-next-line @nx/enforce-module-boundaries -- build scripts belong to no project
import { fetchNats } from '../../infra/build/fetch-nats.js';

const runEnded = once(process, 'disconnect');
const folder = mkdtempSync(join(tmpdir(), 'meterbook-test-'));
try {
  const natsBinary = process.env.METERBOOK_NATS_BIN || fetchNats() || 'nats-server';
  // Autovacuum would visit each of the run's many databases every minute.
  const settings = { autovacuum: 'off' };
  const databaseUrl =
    process.env.METERBOOK_TEST_DATABASE_URL ||
    (await startPostgres({ directory: join(folder, 'postgres'), settings })).url;
  const variables = {
    METERBOOK_TEST_FOLDER: folder,
    METERBOOK_TEST_DATABASE_URL: databaseUrl,
    METERBOOK_TEST_NATS_BIN: natsBinary,
  };
  process.send(variables, () => undefined);
  await runEnded;
} finally {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const records = files.filter((file) => file.endsWith('process.json'));
  await Promise.all(records.map((record) => endLeftover(join(folder, dirname(record)))));
  rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  if (process.connected) process.disconnect();
}
