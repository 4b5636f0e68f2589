import { countWaiting } from '@meterbook/bus';
import { type Catalog, isSameCatalog } from '@meterbook/catalog';
import { USAGE_QUEUE } from '@meterbook/contracts';
import { lastEventTime } from '@meterbook/ledger';
import { Clock, Logger } from '@meterbook/runtime';
import { Meterbook } from 'meterbook/sdk';
import { loadFirstCatalog } from '../instance/configuration';
import { type ConnectionOptions, withConnections } from '../instance/connections';
import type { DataFolder } from '../instance/data-folder';
import { startServices } from '../instance/services';
import { counted } from '../terminal/output';
import { ACCOUNTS, HISTORY_DAYS } from './accounts';
import { createDemoClient } from './demo-client';
import { DemoClock, playMonth } from './play-month';
import { openReceiver } from './receiver';
import { DAY_MS } from './work';

interface DemoOptions extends Omit<ConnectionOptions, 'logger'> {
  folder: DataFolder;
  adminKey: string;
  catalog: Catalog;
}

/**
 * Gives an empty instance a month of history, by running its services on a clock that moves from a
 * month ago to now. They have stopped again when this resolves.
 */
export async function addDemo(options: DemoOptions): Promise<void> {
  const builtIn = (await loadFirstCatalog())?.catalog;
  if (!builtIn || !isSameCatalog(options.catalog, builtIn)) {
    throw new Error('--demo is made for the default catalog. Leave out --demo or --catalog.');
  }
  // The demo causes failures on purpose. Their warnings would look real, so only errors are logged.
  const logger = Logger.create(options.settings.values.LOG_LEVEL ?? 'error');
  console.error(await playIfEmpty({ ...options, logger }));
}

/** Returns the message to show the user. */
async function playIfEmpty(options: DemoOptions & ConnectionOptions): Promise<string> {
  // This is checked before any service starts: a ledger would process real work on the demo's clock.
  if (await hasLedgerWork(options)) return declined('it already has accounts or usage');

  const now = (options.clock ?? new Clock()).now();
  const clock = new DemoClock(now - HISTORY_DAYS * DAY_MS);
  const services = await startServices({ ...options, clock });
  try {
    await services.untilReady();
    const meterbook = new Meterbook({ url: services.url, apiKey: options.adminKey });
    const reason = await reasonToSkip(meterbook, options.catalog);
    if (reason) return declined(reason);

    console.error(`Making ${HISTORY_DAYS} days of demo history...`);
    const client = createDemoClient(meterbook, services.url, await openReceiver(options.folder));
    const events = counted(await playMonth(client, clock, now), 'usage event');
    return `Added ${counted(ACCOUNTS.length, 'demo account')} with ${events}.`;
  } finally {
    await services.stop();
  }
}

function hasLedgerWork(options: ConnectionOptions): Promise<boolean> {
  return withConnections(
    options,
    async (context) =>
      (await lastEventTime(context)) !== undefined ||
      (await countWaiting(context.bus, USAGE_QUEUE)) > 0,
  );
}

/** An instance with no account may still have been set up for real use. */
async function reasonToSkip(meterbook: Meterbook, builtIn: Catalog): Promise<string | undefined> {
  const { data: versions } = await meterbook.catalog.versions();
  if (versions.some(({ catalog }) => !isSameCatalog(catalog, builtIn))) {
    return 'it has a catalog of its own';
  }
  const { webhooks, keys, deadLetters } = meterbook;
  for (const [name, list] of Object.entries({ webhooks, keys, 'dead letters': deadLetters })) {
    if ((await list.list({ limit: 1 })).data.length > 0) return `it already has ${name}`;
  }
  return undefined;
}

function declined(reason: string): string {
  return `--demo added nothing to this instance: ${reason}. For a demo, name a new folder with --data.`;
}
