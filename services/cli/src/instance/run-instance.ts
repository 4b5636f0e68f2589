import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { lastEventTime } from '@meterbook/ledger';
import { Logger } from '@meterbook/runtime';
import { addDemo } from '../demo/add-demo';
import { reopenReceiver } from '../demo/receiver';
import { startTelemetry } from '../telemetry/telemetry';
import { announce, type InstancePlan } from './announce';
import { chooseClock } from './choose-clock';
import { addressOf, withConnections } from './connections';
import type { DataFolder } from './data-folder';
import { migrateAll } from './migrate';
import { type RunningServices, startServices } from './services';
import { untilAborted } from './signals';

// If a server has died, a drain that needs it would never end, so the drain gets this long.
const DRAIN_TIMEOUT_MS = 5_000;

/** Migrates, serves until it is asked to stop or a server dies, and drains. */
export async function runInstance(plan: InstancePlan, stopSignal: AbortSignal): Promise<void> {
  const { flags, given, folder, servers } = plan;
  const { catalog } = plan.draft;
  const adminKey = given.values.ADMIN_KEY ?? (await loadAdminKey(folder));
  const settings = servers.settings.with({ ADMIN_KEY: adminKey });
  const logger = Logger.create(settings.values.LOG_LEVEL ?? 'warn');

  await migrateAll({ settings, logger });
  const clock = await chooseClock(folder, {
    asked: flags.clock,
    lastEventTime: await withConnections({ settings, logger }, lastEventTime),
    database: given.values.DATABASE_URL ? addressOf(given.values.DATABASE_URL) : 'embedded',
  });
  await reopenReceiver(folder);
  if (flags.demo) await addDemo({ settings, clock, catalog, adminKey, folder });
  const { host, port, publicPort } = flags;
  const options = { settings, logger, clock, catalog, host, port, publicPort };
  const telemetry = await startTelemetry('meterbook', logger);
  const services = await startServices(options);
  // The services can now acknowledge charges, so a later failure must not delete the folder.
  folder.keep();

  const ending = AbortSignal.any([stopSignal, servers.died]);
  try {
    await services.untilReady(ending);
    if (!ending.aborted) await announce({ ...plan, services, adminKey, clock, logger });
    await untilAborted(ending);
    if (stopSignal.aborted) console.error('Stopping. Press Ctrl-C again to skip the drain.');
  } finally {
    await drain(services, servers.died).finally(() => telemetry.stop());
  }
}

async function drain(services: RunningServices, died: AbortSignal): Promise<void> {
  const givenUp = untilAborted(died).then(() => sleep(DRAIN_TIMEOUT_MS, null, { ref: false }));
  await Promise.race([services.stop(), givenUp]).finally(() => died.throwIfAborted());
}

const ADMIN_KEY_FILE = 'admin-key';

/** Returns the data folder's admin key, which is generated on first use. */
async function loadAdminKey(folder: DataFolder): Promise<string> {
  const stored = (await folder.read(ADMIN_KEY_FILE))?.trim();
  if (stored) return stored;
  const key = `mb_admin_${randomBytes(24).toString('hex')}`;
  await folder.write(ADMIN_KEY_FILE, `${key}\n`);
  return key;
}
