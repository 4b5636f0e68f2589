import { chmod, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { addModels, type ModelPrices, type ModelsAdded, selectModels } from '@meterbook/catalog';
import { counted, printJson, printLines, quoted, warn } from '../terminal/output';
import { failWith, MAX_READ_BYTES, printWarnings, readStart } from './catalog-file';

export interface AddModelsOptions {
  catalog: string;
  operation: string;
  models: string[];
  /** In millionths of a credit. */
  creditsPerDollar: bigint;
  json?: boolean;
}

const MAX_NAMES_SHOWN = 5;

export async function addModelsToFile(prices: string, options: AddModelsOptions): Promise<void> {
  const { catalog: path, operation, json } = options;
  const list = await readStart(prices);
  if (list.length > MAX_READ_BYTES) {
    throw new Error(`The price list is larger than ${MAX_READ_BYTES / 2 ** 20} MiB`);
  }
  const { priced, skipped, unmatchedPatterns } = selectModels(
    list,
    options.models,
    options.creditsPerDollar,
  );
  const notices = [
    ...unmatchedPatterns.map((pattern) => `No model in ${prices} matches ${quoted(pattern)}.`),
    ...skipped.map(({ model, reason }) => `Skipped ${model}: ${reason}.`),
  ];
  if (priced.length === 0) {
    throw new Error(
      [`There is no model to write, so ${path} is unchanged.`, ...notices].join('\n'),
    );
  }

  const before = await readStart(path);
  const result = addModels(before, operation, priced);
  if ('problems' in result) {
    failWith(result.problems, path, options);
    if (!json) warn(`Nothing was written to ${path}.`);
    return;
  }
  const changed = !before.equals(result.file);
  if (changed) await replaceFile(path, result.file);

  const { removed, warnings } = result;
  const notes = notesOn(priced, result, operation);
  if (json) {
    const models = priced.map(({ model }) => model);
    printJson({ operation, changed, models, skipped, removed, unmatchedPatterns, notes, warnings });
    return;
  }
  printWarnings(warnings, path);
  const summary = `${counted(priced.length, 'model')} in the operation ${operation} of ${path}`;
  printLines([
    ...notices,
    ...removed.map((model) => `Removed ${model}: it is now refused.`),
    ...notes,
    changed ? `Wrote ${summary}.` : `No change to the ${summary}.`,
  ]);
}

/** Returns what the user should know because it can leave work uncharged or refused. */
function notesOn(priced: ModelPrices[], result: ModelsAdded, operation: string): string[] {
  const free = priced.filter(({ rates }) =>
    Object.values(rates).every(({ credits }) => credits === '0'),
  );
  const withExtras = priced.filter(({ ignored }) => ignored.length > 0);
  const routes = result.catalog.routes.filter(
    (route) => route.operation === operation && !route.dimensions.model && !route.usage,
  );
  return [
    free.length > 0 && `Free in the price list, and so in the catalog: ${namesOf(free)}.`,
    withExtras.length > 0 &&
      `Only standard token prices were written, not those of service tiers or tools: ${namesOf(withExtras)}.`,
    result.keptVariants > 0 &&
      `Kept ${counted(result.keptVariants, 'variant')} for plans, accounts or other dimensions, before the models.`,
    ...routes.map(
      ({ method, path }) =>
        `The route ${method} ${path} names no model. Add dimensions: { model: body.model } to it.`,
    ),
  ].filter((note) => note !== false);
}

function namesOf(models: ModelPrices[]): string {
  const shown = models.slice(0, MAX_NAMES_SHOWN).map(({ model }) => model);
  const more = models.length - shown.length;
  return shown.join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Writes beside the file and renames, so that a crash leaves the old catalog or the new. */
async function replaceFile(path: string, contents: Uint8Array): Promise<void> {
  const target = await realpath(path);
  const draft = `${target}.${process.pid}.new`;
  try {
    await writeFile(draft, contents, { flag: 'wx', mode: 0o600, flush: true });
    await chmod(draft, (await stat(target)).mode);
    await rename(draft, target);
  } catch (cause) {
    await rm(draft, { force: true });
    throw new Error(`Cannot write ${path}: ${(cause as Error).message}`, { cause });
  }
}
