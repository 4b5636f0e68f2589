import { setTimeout as sleep } from 'node:timers/promises';
import type { RunningService } from '@meterbook/bus';
import type { Catalog } from '@meterbook/catalog';
import type { ServiceName } from '@meterbook/contracts';
import type { RunningGateway } from '@meterbook/gateway';
import type { Logger } from '@meterbook/runtime';
import { builtFile } from '../package-files';
import { reportReadiness } from '../telemetry/telemetry';
import { connect, type ConnectionOptions, disconnect, requireMigrated } from './connections';
import { type AnyService, loadServices, type Started } from './load-services';

const READY_POLL_MS = 25;
const REPORT_EVERY_POLLS = 400;
// If a connection hangs, its statement blocks a background task, and so a drain, for this long.
const POOL = { timeoutMs: 10_000, mustWrite: true };

// The gateway's last requests need the ledger, and the ledger's last batch needs pricing.
const STOP_ORDER: ServiceName[] = ['gateway', 'ledger', 'notifier', 'reporting', 'pricing'];

interface ServicesOptions extends ConnectionOptions {
  /** By default, all five. */
  names?: readonly ServiceName[];
  /** Published if the database has no catalog yet. */
  catalog: Catalog;
  /** By default, loopback. */
  host?: string;
  /** By default, free ones. */
  port?: number;
  publicPort?: number;
  /** Runs when a service has all that it needs, just before it starts. */
  beforeStart?: () => Promise<void>;
}

/** The gateway's addresses and routes are empty if it is not among the services. */
export interface RunningServices extends RunningGateway {
  /** Resolves when no service has a problem, or when `signal` says to give up. */
  untilReady(signal?: AbortSignal): Promise<void>;
}

/**
 * Starts services in this process, each on connections of its own. Throws `Unavailable` while a
 * server is unavailable or a schema is not migrated, and then leaves nothing running.
 */
export async function startServices(options: ServicesOptions): Promise<RunningServices> {
  const running = new Map<ServiceName, Started>();
  try {
    for (const service of await loadServices(options.names)) {
      running.set(service.name, await startOne(service, options));
    }
  } catch (error) {
    await stopAll(running);
    throw error;
  }

  const problems = async (): Promise<string[]> => {
    const lists = await Promise.all([...running.values()].map((service) => service.problems()));
    return [...new Set(lists.flat())];
  };
  const { url = '', publicUrl = '', routes = [] } = running.get('gateway') ?? {};
  return {
    url,
    publicUrl,
    routes,
    problems,
    untilReady: (signal) => untilNone(problems, options.logger, signal),
    stop: () => stopAll(running),
  };
}

async function startOne(service: AnyService, options: ServicesOptions): Promise<Started> {
  const { catalog: firstCatalog, host = '127.0.0.1', port = 0, publicPort = 0 } = options;
  const logger = options.logger.child({ service: service.name });
  const context = await connect({ ...options, logger, pool: POOL }, service.name);
  try {
    await requireMigrated(context, service.schemas);
    await options.beforeStart?.();
    const assets = builtFile('.');
    const started = await service.start(context, { firstCatalog, host, port, publicPort, assets });
    const stopReporting = reportReadiness(service.name, () => started.problems());
    return {
      ...started,
      problems: () => started.problems(),
      stop() {
        stopReporting();
        return started.stop().finally(() => disconnect(context));
      },
    };
  } catch (error) {
    await disconnect(context);
    throw error;
  }
}

async function untilNone(
  findProblems: () => Promise<string[]>,
  logger: Logger,
  signal?: AbortSignal,
): Promise<void> {
  for (let polls = 1; !signal?.aborted; polls++) {
    const problems = await findProblems();
    if (problems.length === 0) return;
    if (polls % REPORT_EVERY_POLLS === 0) logger.warn('Not ready yet', { problems });
    await sleep(READY_POLL_MS);
  }
}

/** A service that fails to stop does not keep the later ones running. */
async function stopAll(running: Map<ServiceName, RunningService>): Promise<void> {
  const failures: unknown[] = [];
  for (const name of STOP_ORDER) {
    const service = running.get(name);
    running.delete(name);
    await service?.stop().catch((error: unknown) => failures.push(error));
  }
  if (failures.length > 0) throw failures[0];
}
