import {
  type Catalog,
  type CatalogDraft,
  describeChanges,
  diffCatalogs,
  nextCatalog,
} from '@meterbook/catalog';
import { timeSchema } from '@meterbook/contracts';
import { type CatalogVersion, listAll, type Meterbook } from 'meterbook/sdk';
import type { ApiOptions } from '../connection/api-command';
import { connect } from '../connection/connect';
import { printJson, printLines } from '../terminal/output';
import { failWith, loadCheckedCatalog, printWarnings } from './catalog-file';

export interface ApplyOptions extends ApiOptions {
  effectiveAt?: string;
  dryRun?: boolean;
  retireMissing?: boolean;
}

const RETIRE_MISSING_ADVICE =
  'Add --retire-missing to keep what the file lacks as retired, and to fill in the ids that it leaves out.';
const ID_ADVICE = 'An entry with no id gets its published one, or the next free one.';
const NEW_FOLDER_ADVICE =
  'Or begin again with no accounts, in a new data folder: meterbook start --data NEW --catalog FILE';

type Scheduled = Pick<CatalogVersion, 'version' | 'effectiveAt'>;

export async function applyCatalog(file: string, options: ApplyOptions): Promise<void> {
  // It is read here as the API reads it, so that a dry run refuses what the real one would.
  const { data: effectiveAt, error } = timeSchema.optional().safeParse(options.effectiveAt);
  if (error) throw new Error(`--effective-at ${error.issues[0]?.message ?? ''}`);
  const checked = await loadCheckedCatalog(file, options);
  if (!checked) return;
  const { warnings } = checked;

  const { catalog: catalogs } = await connect(options);
  // The draft follows the highest version, which may be one that is not yet in force.
  const waiting = await waitingVersions(catalogs);
  const latest = waiting[0] ?? (await catalogs.get());
  const draft = follow(latest.catalog, checked, file, options);
  if (!draft) return;

  const changes = diffCatalogs(latest.catalog, draft);
  const { dryRun } = options;
  const result = dryRun ? latest : await catalogs.publish(draft, { effectiveAt });
  const published = result.version !== latest.version;
  const start = dryRun ? effectiveAt : result.effectiveAt;
  const startMs = start ? Date.parse(start) : -Infinity;
  const isRepeat = changes.length === 0 && Date.parse(latest.effectiveAt) <= startMs;
  const cancels = waiting
    .filter((each) => !isRepeat && Date.parse(each.effectiveAt) >= startMs)
    .map(({ version, effectiveAt }): Scheduled => ({ version, effectiveAt }));

  if (options.json) {
    const { version } = result;
    printJson({ published, version, effectiveAt: result.effectiveAt, changes, cancels, warnings });
    return;
  }
  printWarnings(warnings, file);
  printLines([
    ...(waiting.length > 0 && changes.length > 0
      ? [`Changes from version ${latest.version}, which is not yet in force:`]
      : []),
    ...describeChanges(changes),
    ...cancels.map(
      (each) =>
        `This ${dryRun ? 'would cancel' : 'cancels'} version ${each.version}, which was waiting to take effect at ${each.effectiveAt}.`,
    ),
    conclusion(result, published, changes.length + cancels.length > 0),
  ]);
}

/** Returns the catalog to publish after `previous`. If there is none, prints why and fails the command. */
export function follow(
  previous: Catalog,
  draft: CatalogDraft,
  file: string,
  options: Pick<ApplyOptions, 'json' | 'retireMissing'>,
): Catalog | undefined {
  const next = nextCatalog(previous, draft, options);
  if ('catalog' in next) return next.catalog;
  const advice = [options.retireMissing ? ID_ADVICE : RETIRE_MISSING_ADVICE, NEW_FOLDER_ADVICE];
  failWith(next.problems, file, options, advice.join('\n'));
  return undefined;
}

/** Returns the versions that will still come into force, the highest first. */
async function waitingVersions(catalogs: Meterbook['catalog']): Promise<CatalogVersion[]> {
  const inForce = await catalogs.get();
  const waiting: CatalogVersion[] = [];
  // A version can be 400 KiB, so they are read a few at a time.
  for await (const each of listAll((page) => catalogs.versions({ ...page, limit: 2 }))) {
    if (each.version <= inForce.version) break;
    const higher = waiting.at(-1);
    if (!higher || each.effectiveAt < higher.effectiveAt) waiting.push(each);
  }
  return waiting;
}

function conclusion(result: CatalogVersion, published: boolean, hasChanges: boolean): string {
  if (published) return `Published version ${result.version}, in force from ${result.effectiveAt}.`;
  return hasChanges ? 'Nothing was published.' : `No change from version ${result.version}.`;
}
