import { setTimeout as sleep } from 'node:timers/promises';
import type { ServiceName } from '@meterbook/contracts';
import { isOutage, Logger, messageOf } from '@meterbook/runtime';
import { reportReadiness, startTelemetry } from '../telemetry/telemetry';
import { databaseUrlOf, loadFirstCatalog, readSettings } from './configuration';
import type { ServiceFlags } from './flags';
import { serveHealth } from './health-server';
import type { RunningServices } from './services';
import { exitSoon, listenForStop, untilAborted } from './signals';

const RETRY_MS = 500;

/** Runs one service until it is asked to stop. It waits for its servers and for the migration. */
export async function serve(name: ServiceName, flags: ServiceFlags): Promise<void> {
  const settings = readSettings(flags);
  if (!databaseUrlOf(settings, name) || !settings.values.NATS_URL) {
    throw new Error(
      'serve needs METERBOOK_DATABASE_URL and METERBOOK_NATS_URL. ' +
        'To run without servers of your own, use "meterbook start".',
    );
  }
  const catalog = (await loadFirstCatalog(flags.catalog))?.catalog;
  if (!catalog) return;

  const logger = Logger.create(settings.values.LOG_LEVEL ?? 'info');
  const log = logger.child({ service: name });
  const stopSignal = listenForStop();
  let findProblems = (): Promise<string[]> => Promise.resolve(['Starting']);
  reportReadiness(name, () => findProblems());
  const telemetry = await startTelemetry(`meterbook-${name}`, log);
  const health = await serveHealth(flags, () => findProblems());
  log.info('Answering probes', { host: flags.host, port: health.port });

  try {
    // The health server is already listening, so probes get a response during this slow import.
    const { startServices } = await import('./services');
    const { host, publicPort } = flags;
    const options = {
      names: [name],
      settings,
      logger,
      catalog,
      host,
      port: health.port,
      publicPort,
    };
    // The gateway serves its own probes, so the health server frees the port just before it starts.
    const beforeStart = name === 'gateway' ? () => health.close() : undefined;
    const service = await startWhenPossible(
      () => startServices({ ...options, beforeStart }),
      stopSignal,
      (problem) => {
        log.warn('Waiting to start', { problem });
        findProblems = () => Promise.resolve([problem]);
      },
    );
    if (!service) return;

    findProblems = () => service.problems();
    log.info(
      'Started',
      name === 'gateway' ? { url: service.url, publicUrl: service.publicUrl } : {},
    );
    await untilAborted(stopSignal);

    findProblems = () => Promise.resolve(['Stopping']);
    await service.stop();
    log.info('Stopped');
  } finally {
    await health.close();
    await telemetry.stop();
    exitSoon();
  }
}

/** Retries while a server is unavailable. Returns undefined if asked to stop before it has started. */
async function startWhenPossible(
  start: () => Promise<RunningServices>,
  stopSignal: AbortSignal,
  onNewProblem: (problem: string) => void,
): Promise<RunningServices | undefined> {
  let lastProblem: string | undefined;
  while (!stopSignal.aborted) {
    try {
      return await start();
    } catch (error) {
      if (!isOutage(error)) throw error;
      if (messageOf(error) !== lastProblem) onNewProblem(messageOf(error));
      lastProblem = messageOf(error);
      await sleep(RETRY_MS);
    }
  }
  return undefined;
}
