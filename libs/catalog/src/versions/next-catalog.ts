import { formatAmount, ONE_CREDIT, parseAmount } from '@meterbook/amounts';
import {
  type Catalog,
  type CatalogDraft,
  type CatalogProblem,
  type Counter,
  decimalPlacesOf,
  type Plan,
} from '../catalog';
import { crossCheck } from '../schema/cross-checks';
import { sortedByName } from '../schema/fields';
import { withIds } from '../schema/ids';
import { checkSuccession } from './succession';

type Section = 'operations' | 'addons';

/**
 * Returns the catalog to publish for a draft that follows `previous`. With `retireMissing`, it keeps
 * what the draft lacks as retired, and fills in the ids that the draft leaves out. The result is the
 * same when it is itself `previous`, so applying a file twice changes nothing.
 */
export function nextCatalog(
  previous: Catalog,
  draft: CatalogDraft,
  { retireMissing = false } = {},
): { catalog: Catalog } | { problems: CatalogProblem[] } {
  const numbered = {
    ...draft.catalog,
    operations: renumber('operations', previous, draft),
    addons: renumber('addons', previous, draft),
  };
  if (!retireMissing) {
    const missingIds = (draft.missingIds ?? []).map(({ section, index, line }) => ({
      path: `${section}.${index}.id`,
      message: 'is required',
      line,
    }));
    const problems = [...missingIds, ...checkSuccession(previous, numbered)];
    return problems.length > 0 ? { problems } : { catalog: numbered };
  }

  const catalog = keepMissing(previous, numbered);
  const identities = [...reusedIds(previous, numbered), ...checkSuccession(previous, catalog)];
  const problems = identities.length > 0 ? identities : conflictsIn(catalog);
  return problems.length > 0 ? { problems } : { catalog };
}

function keyOf(entry: { key: string } | { code: string }): string {
  return 'key' in entry ? entry.key : entry.code;
}

/** A draft's missing ids were filled in as for a first catalog. They are chosen again here. */
function renumber<Name extends Section>(
  section: Name,
  previous: Catalog,
  { catalog, missingIds = [] }: CatalogDraft,
): Catalog[Name] {
  const published = new Map(previous[section].map((entry) => [keyOf(entry), entry.id]));
  const missing = new Set(
    missingIds.filter((each) => each.section === section).map(({ index }) => index),
  );
  const entries = catalog[section].map((entry, index) => ({
    ...entry,
    id: missing.has(index) ? published.get(keyOf(entry)) : entry.id,
  }));
  return withIds(entries, [...published.values()]) as Catalog[Name];
}

function reusedIds(previous: Catalog, next: Catalog): CatalogProblem[] {
  return (['operations', 'addons'] as const).flatMap((section) => {
    const published = new Set(previous[section].map(keyOf));
    const owners = new Map(previous[section].map((entry) => [entry.id, keyOf(entry)]));
    return next[section]
      .filter((entry) => !published.has(keyOf(entry)) && owners.has(entry.id))
      .map((entry) => ({
        path: `${section}.${keyOf(entry)}.id`,
        message: `is ${entry.id}, which was published for "${owners.get(entry.id) ?? ''}"`,
      }));
  });
}

function keepMissing(previous: Catalog, next: Catalog): Catalog {
  return {
    ...next,
    counters: keepCounters(previous.counters, next.counters),
    plans: keepEntries(previous.plans, next.plans, (plan) => fitPlan(plan, next)),
    operations: keepEntries(previous.operations, next.operations),
    addons: keepEntries(previous.addons, next.addons),
  };
}

/** The order of plans is their rank, so each kept entry stays behind the one that it followed. */
function keepEntries<Entry extends { key: string } | { code: string }>(
  published: Entry[],
  written: Entry[],
  fit = (entry: Entry): Entry => entry,
): Entry[] {
  const keptBehind = new Map<string, Entry[]>(written.map((entry) => [keyOf(entry), []]));
  const first: Entry[] = [];
  let kept = first;
  for (const entry of published) {
    const behindIt = keptBehind.get(keyOf(entry));
    if (behindIt) kept = behindIt;
    else kept.push({ ...fit(entry), retired: true });
  }
  return [
    ...first,
    ...written.flatMap((entry) => [entry, ...(keptBehind.get(keyOf(entry)) ?? [])]),
  ];
}

/** A kept plan gives up a Stripe price that the draft uses, and its price must suit the draft's currency. */
function fitPlan(plan: Plan, { plans, currency }: Catalog): Plan {
  const minorUnit = ONE_CREDIT / 10n ** BigInt(decimalPlacesOf(currency));
  const price = formatAmount(((parseAmount(plan.price) + minorUnit / 2n) / minorUnit) * minorUnit);
  const fitted = { ...plan, price };
  if (plans.some(({ stripePrice }) => stripePrice === plan.stripePrice)) delete fitted.stripePrice;
  return fitted;
}

/** A kept counter gives up a `stat` that the draft uses. */
function keepCounters(
  published: Catalog['counters'],
  written: Catalog['counters'],
): Catalog['counters'] {
  const stats = new Set(Object.values(written).map(({ stat }) => stat));
  const kept = Object.entries(published).map(([name, counter]): [string, Counter] => [
    name,
    stats.has(counter.stat) ? { per: counter.per, retired: true } : { ...counter, retired: true },
  ]);
  return sortedByName(Object.entries({ ...Object.fromEntries(kept), ...written }));
}

/** The draft was valid alone, so these are about what is kept. It has no line, and is named by key. */
function conflictsIn(catalog: Catalog): CatalogProblem[] {
  return [...crossCheck(catalog)].map(({ path: [section, position, ...rest], message }) => {
    const isList = section === 'plans' || section === 'operations' || section === 'addons';
    const entry = isList ? catalog[section][Number(position)] : undefined;
    const path = [section, entry ? keyOf(entry) : position, ...rest].filter(Boolean).join('.');
    return { path, message: `${message}, with what the file lacks kept as retired` };
  });
}
