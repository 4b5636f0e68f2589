import {
  type CatalogDraft,
  CatalogHistory,
  type CatalogVersion,
  isSameCatalog,
  nextCatalog,
} from '@meterbook/catalog';
import { PRICING } from '@meterbook/contracts';
import type { Clock, Logger, Settings } from '@meterbook/runtime';
import { withConnections } from './connections';
import type { DataFolder } from './data-folder';
import type { StartFlags } from './flags';
import type { Servers } from './servers';
import type { RunningServices } from './services';
import { catalogNotPublished, welcome } from './welcome';

export interface InstancePlan {
  flags: StartFlags;
  /** The settings as the user gave them. */
  given: Settings;
  draft: CatalogDraft;
  folder: DataFolder;
  servers: Servers;
}

interface ReadyInstance extends InstancePlan {
  services: RunningServices;
  adminKey: string;
  clock: Clock | undefined;
  logger: Logger;
}

/** Tells the user, and the other commands, how to reach an instance that has become ready. */
export async function announce(instance: ReadyInstance): Promise<void> {
  const { flags, given, draft, folder, adminKey, clock } = instance;
  const url = reachable(instance.services.url);
  const publicUrl = reachable(instance.services.publicUrl);
  const { databaseUrl, natsUrl } = instance.servers;
  const history = await readHistory(instance);
  const inForce = history.inForce(clock?.now() ?? Date.now());
  if (flags.catalog && !isApplied(draft, inForce) && !isApplied(draft, history.latest)) {
    const retireMissing = 'problems' in nextCatalog(history.latest.catalog, draft);
    console.error(catalogNotPublished(flags.catalog, folder.path, { retireMissing }));
  }

  const addresses = { url, publicUrl, adminKey, natsUrl, databaseUrl };
  await folder.announce({
    ...addresses,
    reportingDatabaseUrl: given.values.REPORTING_DATABASE_URL,
  });
  const facts = {
    url,
    publicUrl,
    folder: folder.path,
    key: given.values.ADMIN_KEY ? { headerFile: folder.headerFile } : { shown: adminKey },
    hasDefaultCatalog: !flags.catalog && isSameCatalog(draft.catalog, inForce.catalog),
    clockTime: clock?.nowAsText(),
  };
  console.log(flags.json ? JSON.stringify(addresses) : welcome(facts));
}

/** Replaces a wildcard listen address, which a browser cannot connect to, with loopback. */
function reachable(url: string): string {
  return url.replace('//0.0.0.0:', '//127.0.0.1:').replace('//[::]:', '//[::1]:');
}

function readHistory({ servers, logger, clock }: ReadyInstance): Promise<CatalogHistory> {
  return withConnections(
    { settings: servers.settings, logger, clock },
    async ({ bus }) => new CatalogHistory(await bus.request(PRICING.versionsAfter, { after: 0 })),
  );
}

/** Whether applying the draft, with `--retire-missing` if it needs that, would change nothing. */
function isApplied(draft: CatalogDraft, { catalog }: CatalogVersion): boolean {
  const next = nextCatalog(catalog, draft, { retireMissing: true });
  return 'catalog' in next && isSameCatalog(next.catalog, catalog);
}
