import { type EmbeddedServer, startPostgres } from '@meterbook/embedded';
import { execFile } from 'node:child_process';
import { chmod, copyFile, mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { eventually } from '../support/eventually';
import { Server } from './server';

const NOT_IN_A_BACKUP = ['pg_wal', 'postmaster.pid', 'postmaster.opts'];

/** A PostgreSQL server: the primary, or a standby that takes over from it. */
export class Postgres extends Server {
  private readonly directory: string;
  // A new standby streams the WAL from the start of its backup, so none of that may be recycled.
  private readonly settings: Record<string, string> = { wal_keep_size: '128MB' };
  /** While the disk is full, this resolves when it is freed. */
  private freed?: PromiseWithResolvers<void>;

  constructor(
    private readonly folder: string,
    private readonly serial = 1,
  ) {
    const directory = join(folder, `postgres-${serial}`);
    super(`postgres-${serial}`, directory);
    this.directory = directory;
  }

  async requireReady(): Promise<void> {
    await this.query('select');
  }

  fillDisk(): void {
    this.freed = Promise.withResolvers();
    this.disk.fill();
  }

  /** Returns when the server takes connections again. */
  async freeDisk(): Promise<void> {
    this.disk.free();
    this.freed.resolve();
    await eventually(() => this.requireReady());
    this.freed = undefined;
  }

  /** Starts a standby, and returns once it has every commit and each new one waits for it. */
  async startStandby(): Promise<Postgres> {
    const standby = new Postgres(this.folder, this.serial + 1);
    await this.backUpInto(standby.directory);
    standby.settings.primary_conninfo = this.url;
    await standby.start();

    const requireStandby = (condition: string) =>
      eventually(async () => {
        const rows = await this.query(`select from pg_stat_replication where ${condition}`);
        if (rows.length === 0) throw new Error(`No standby has ${condition}`);
      });
    await requireStandby(`state = 'streaming'`);
    await this.query(`alter system set synchronous_standby_names = '*'`);
    await this.query('select pg_reload_conf()');
    await requireStandby(`sync_state = 'sync'`);
    // Commits wait only once the checkpointer has read the setting, which it does before this.
    await this.query('checkpoint');
    const [{ lsn }] = await this.query('select pg_current_wal_flush_lsn() as lsn');
    await requireStandby(`flush_lsn >= '${lsn}'`);
    return standby;
  }

  /** Lets commits go on without the standby, and removes it. */
  async removeStandby(standby: Postgres): Promise<void> {
    await this.query('alter system reset synchronous_standby_names');
    await this.query('select pg_reload_conf()');
    await standby.stop();
    await standby.removeData();
  }

  async promote(): Promise<void> {
    const [{ isPromoted }] = await this.query('select pg_promote() as "isPromoted"');
    if (!isPromoted) throw new Error(`${this.name} was not promoted`);
  }

  async removeData(): Promise<void> {
    await copyFile(join(this.directory, 'server.log'), `${this.directory}.log`);
    this.disk?.unmount();
    await rm(this.directory, { recursive: true, force: true, maxRetries: 5 });
  }

  protected launch(port?: number): Promise<EmbeddedServer> {
    return startPostgres({ directory: this.directory, port, settings: this.settings });
  }

  /** PostgreSQL exits if it has no room for its WAL. */
  protected async restartIfExpected(): Promise<boolean> {
    if (!this.freed) return false;
    await this.freed.promise;
    await this.start();
    return true;
  }

  /** By the low-level API, because the embedded server comes without `pg_basebackup`. */
  private async backUpInto(directory: string): Promise<void> {
    const [from, to] = [this.directory, directory].map((each) => join(each, 'data'));
    await mkdir(join(to, 'pg_wal'), { recursive: true });
    await chmod(to, 0o700);
    await copyFile(join(this.directory, 'password'), join(directory, 'password'));

    await this.inSession(async (session) => {
      await session.query(`select pg_backup_start('standby', fast => true)`);
      const names = (await readdir(from)).filter((name) => !NOT_IN_A_BACKUP.includes(name));
      await promisify(execFile)('cp', ['-R', ...names, to], { cwd: from }).catch((error) => {
        // The server may delete a file meanwhile, and the standby's replay makes up for that.
        if (!/^(.*No such file or directory\n)+$/.test(error.stderr)) throw error;
      });
      const { rows } = await session.query('select labelfile from pg_backup_stop(false)');
      await writeFile(join(to, 'backup_label'), rows[0].labelfile);
    });
    for (const name of await readdir(join(from, 'pg_wal'))) {
      if (name.endsWith('.history')) {
        await copyFile(join(from, 'pg_wal', name), join(to, 'pg_wal', name));
      }
    }
    await writeFile(join(to, 'standby.signal'), '');
  }

  private query(statement: string) {
    return this.inSession(async (session) => (await session.query(statement)).rows);
  }

  private async inSession<Result>(work: (session: pg.Client) => Promise<Result>): Promise<Result> {
    const session = new pg.Client(this.url).on('error', () => undefined);
    await session.connect();
    return work(session).finally(() => session.end());
  }
}
