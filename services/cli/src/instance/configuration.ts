import type { CatalogDraft } from '@meterbook/catalog';
import { Settings } from '@meterbook/runtime';
import { loadCatalog } from '../catalog/catalog-file';
import { builtFile } from '../package-files';
import type { ServiceFlags } from './flags';

/** Returns the catalog of `--catalog`, else the default. If it is invalid, prints why and returns undefined. */
export function loadFirstCatalog(file?: string): Promise<CatalogDraft | undefined> {
  return loadCatalog(file ?? builtFile('default-catalog.yaml'), { json: false });
}

/** The environment's settings. A flag wins over the setting of the same meaning. */
export function readSettings({ upstream }: ServiceFlags): Settings {
  return Settings.from(
    upstream ? { ...process.env, METERBOOK_UPSTREAM_URL: upstream } : process.env,
  );
}
