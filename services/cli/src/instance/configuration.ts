import type { CatalogDraft } from '@meterbook/catalog';
import type { ServiceName } from '@meterbook/contracts';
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

/** The database that holds a service's schemas. Only reporting may have one of its own. */
export function databaseUrlOf({ values }: Settings, service?: ServiceName): string | undefined {
  return (
    (service === 'reporting' ? values.REPORTING_DATABASE_URL : undefined) ?? values.DATABASE_URL
  );
}
