import { type EmbeddedServer, freePort, startNats } from '@meterbook/embedded';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

// The fault test runs the probe on a cluster. This is the single server of Compose and the trial.
describe("the probe of NATS's container", () => {
  const folder = mkdtempSync(join(tmpdir(), 'meterbook-probe-'));
  let server: EmbeddedServer, monitorPort: number;

  /** Runs it with BusyBox's programs, as the image does. */
  function probe(store = folder) {
    const env = {
      PATH: folder,
      PROBE_PID: String(server.pid),
      PROBE_PORT: String(monitorPort),
      PROBE_STORE: store,
    };
    const args = ['infra/nats/probe.sh', '/healthz?js-server-only=true'];
    const { status, stdout } = spawnSync('sh', args, { env, encoding: 'utf8' });
    return { status, stdout };
  }

  async function failOneWrite(): Promise<void> {
    const { host, username: user, password: pass } = new URL(server.url);
    const nats = await connect({ servers: host, user, pass });
    await (await jetstreamManager(nats)).streams.add({ name: 'work' });
    execFileSync('prlimit', [`--pid=${server.pid}`, '--fsize=1:']);
    // The server does not reply to a write that fails.
    await expect(jetstream(nats).publish('work', 'some')).rejects.toThrow('timeout');
    execFileSync('prlimit', [`--pid=${server.pid}`, '--fsize=unlimited:']);
    await nats.close();
  }

  beforeAll(async () => {
    execFileSync('sh', ['-c', '"$(command -v busybox)" --install -s "$0"', folder]);
    monitorPort = await freePort();
    server = await startNats({
      directory: join(folder, 'nats'),
      binary: process.env.METERBOOK_NATS_BIN ?? 'dist/nats/nats-server',
      settings: { http: `127.0.0.1:${monitorPort}` },
      isSupervised: true,
    });
  });
  afterAll(async () => {
    await server?.stop();
    rmSync(folder, { recursive: true });
  });

  it('stops the server only when a write has failed and the disk has room', async () => {
    expect(probe()).toEqual({ status: 0, stdout: '' });

    await failOneWrite();
    // No block of /proc is free.
    expect(probe('/proc')).toEqual({ status: 0, stdout: '' });

    expect(probe()).toEqual({ status: 1, stdout: 'Restarting NATS after a failed write\n' });
    expect((await server.died).message).toContain('exit code 0');
    expect(probe()).toEqual({ status: 1, stdout: '' });
  });
});
