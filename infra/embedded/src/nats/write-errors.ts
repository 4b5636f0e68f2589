import { readFile, statfs } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { logFileIn } from '../process/child';
import type { EmbeddedServer } from '../process/server';

const POLL_MS = 1_000;
const FULL_BELOW_BYTES = 1024 * 1024;
const MIN_ROOM_BYTES = 4 * 1024 * 1024;
const WRITE_ERROR =
  /critical write error|failed to store a msg .*: (write|open) |will be DISABLED/i;

/**
 * After a failed write, as on a full disk, NATS takes nothing into that stream until it is
 * restarted. This restarts it, on the same port, once the disk has room.
 */
export async function startWithRestarts(
  directory: string,
  start: (port?: number) => Promise<EmbeddedServer>,
): Promise<EmbeddedServer> {
  let server = await start();
  const ending = new AbortController();
  let reportDeath: (cause: Error) => void;
  const died = new Promise<Error>((resolve) => (reportDeath = resolve));

  const watch = async (): Promise<void> => {
    for (;;) {
      void server.died.then(reportDeath);
      await untilRestartWouldHelp(directory, ending.signal);
      await server.stop();
      server = await start(server.port);
    }
  };
  const watching = watch().catch((error: unknown) => {
    if (!ending.signal.aborted) reportDeath(error as Error);
  });
  const end = async (how: 'stop' | 'kill'): Promise<void> => {
    ending.abort();
    await watching;
    await server[how]();
  };
  return {
    url: server.url,
    port: server.port,
    get pid() {
      return server.pid;
    },
    died,
    stop: () => end('stop'),
    kill: () => end('kill'),
  };
}

async function untilRestartWouldHelp(directory: string, signal: AbortSignal): Promise<void> {
  // On a full disk the log may not have taken the error either.
  for (let wasFull = false; ;) {
    await sleep(POLL_MS, null, { signal, ref: false });
    const disk = await statfs(directory).catch(() => undefined);
    if (!disk?.blocks) continue;
    const freeBytes = disk.bavail * disk.bsize;
    wasFull ||= freeBytes < FULL_BELOW_BYTES;
    if (freeBytes < MIN_ROOM_BYTES) continue;
    const log = await readFile(logFileIn(directory), 'utf8').catch(() => '');
    if (wasFull || WRITE_ERROR.test(log)) return;
  }
}
