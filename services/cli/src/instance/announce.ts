import { type Catalog, CatalogHistory, isSameCatalog } from '@meterbook/catalog';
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
  catalog: Catalog;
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
  const { flags, given, folder, adminKey, clock } = instance;
  const url = reachable(instance.services.url);
  const publicUrl = reachable(instance.services.publicUrl);
  const { databaseUrl, natsUrl } = instance.servers;
  const { isInForce, isLatest } = await compareCatalog(instance);
  if (flags.catalog && !isInForce && !isLatest) {
    console.error(catalogNotPublished(flags.catalog, folder.path));
  }

  const addresses = { url, publicUrl, adminKey, natsUrl, databaseUrl };
  await folder.announce(addresses);
  const facts = {
    url,
    publicUrl,
    folder: folder.path,
    key: given.values.ADMIN_KEY ? { headerFile: folder.headerFile } : { shown: adminKey },
    hasDefaultCatalog: isInForce && !flags.catalog,
    clockTime: clock?.nowAsText(),
  };
  console.log(flags.json ? JSON.stringify(addresses) : welcome(facts));
}

/** Replaces a wildcard listen address, which a browser cannot connect to, with loopback. */
function reachable(url: string): string {
  return url.replace('//0.0.0.0:', '//127.0.0.1:').replace('//[::]:', '//[::1]:');
}

function compareCatalog(
  instance: ReadyInstance,
): Promise<{ isInForce: boolean; isLatest: boolean }> {
  const { catalog, servers, logger } = instance;
  return withConnections(
    { settings: servers.settings, logger, clock: instance.clock },
    async ({ bus, clock }) => {
      const history = new CatalogHistory(await bus.request(PRICING.versionsAfter, { after: 0 }));
      return {
        isInForce: isSameCatalog(catalog, history.inForce(clock.now()).catalog),
        isLatest: isSameCatalog(catalog, history.latest.catalog),
      };
    },
  );
}
