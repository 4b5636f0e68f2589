// The embedded PostgreSQL has neither pg_dump nor pg_basebackup. This follows the low-level backup API:
// the files are copied while they change, and replaying the write-ahead log makes them consistent.
import { createWriteStream, type Dirent } from 'node:fs';
import * as fs from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import pLimit from 'p-limit';
import pg from 'pg';
import { passwordFile } from '../password';
import { startPostgres } from './start-postgres';

/** These folders must exist in a copy, and their contents belong to the running server. */
const EMPTIED = /^pg_(wal|replslot|dynshmem|notify|serial|snapshots|stat_tmp|subtrans)$/;
const LEFT_OUT = /^(postmaster\.(pid|opts)$|pgsql_tmp|pg_internal\.init)/;
const MAX_COPIES_AT_ONCE = 16;
const SEGMENT_NAME = /^[\dA-F]{24}$/;

/**
 * Copies the running server that lives in `directory`, as of one instant near the end of the call.
 * The copy is opened once, which replays its log and syncs its files.
 */
export async function copyPostgres(
  { directory, url }: { directory: string; url: string },
  target: string,
): Promise<void> {
  await fs.mkdir(target, { mode: 0o700 });
  await fs.copyFile(passwordFile(directory), passwordFile(target));
  const client = new pg.Client(url);
  // A lost connection also fails the next query, which is where it is reported.
  client.on('error', () => undefined);
  await client.connect();
  await copyData(client, join(directory, 'data'), join(target, 'data')).finally(() => client.end());
  await (await startPostgres({ directory: target })).stop();
}

async function copyData(client: pg.Client, data: string, copy: string): Promise<void> {
  // Until this session ends, the slot keeps checkpoints from recycling the log that the copy needs.
  await client.query(
    "select pg_create_physical_replication_slot('backup_' || pg_backend_pid(), true, true)",
  );
  const { first } = await rowOf<{ first: string }>(
    client,
    "select pg_walfile_name(pg_backup_start('meterbook backup', true)) as first",
  );
  await copyFolder(data, copy);
  const { last, label } = await rowOf<{ last: string; label: string }>(
    client,
    'select pg_walfile_name(lsn) as last, labelfile as label from pg_backup_stop(false)',
  );

  await fs.writeFile(join(copy, 'backup_label'), label, { mode: 0o600 });
  for (const name of await fs.readdir(join(data, 'pg_wal'))) {
    const isNeeded = SEGMENT_NAME.test(name) && name >= first && name <= last;
    if (isNeeded) await copyFile(join(data, 'pg_wal', name), join(copy, 'pg_wal', name));
  }
}

async function rowOf<Row extends object>(client: pg.Client, query: string): Promise<Row> {
  return (await client.query<Row>(query)).rows[0] as Row;
}

async function copyFolder(folder: string, copy: string): Promise<void> {
  await fs.mkdir(copy, { mode: 0o700 });
  const entries = await fs.readdir(folder, { withFileTypes: true });
  const limit = pLimit(MAX_COPIES_AT_ONCE);
  // Every copy ends before a failure is reported, because the caller then deletes the folder.
  const results = await Promise.allSettled(
    entries.map((entry) => limit(() => copyEntry(entry, folder, copy))),
  );
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}

async function copyEntry(entry: Dirent, folder: string, copy: string): Promise<void> {
  const [from, to] = [join(folder, entry.name), join(copy, entry.name)];
  try {
    if (EMPTIED.test(entry.name)) await fs.mkdir(to, { mode: 0o700 });
    else if (LEFT_OUT.test(entry.name)) return;
    else if (entry.isDirectory()) await copyFolder(from, to);
    else await copyFile(from, to);
  } catch (error) {
    // The server may drop a file after it was listed. The log then drops it from the copy too.
    const { code, path } = error as NodeJS.ErrnoException;
    if (code !== 'ENOENT' || path !== from) throw error;
  }
}

/** It reads to the end of the file, wherever that is by then: `fs.copyFile` trusts the size at the start. */
async function copyFile(from: string, to: string): Promise<void> {
  const source = await fs.open(from);
  await pipeline(
    source.createReadStream({ highWaterMark: 256 * 1024 }),
    createWriteStream(to, { mode: 0o600 }),
  );
}
