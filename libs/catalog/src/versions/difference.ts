import type { Catalog, Route } from '../catalog';

/** One difference. Something added has no `before`, and something removed no `after`. */
export interface CatalogChange {
  path: string;
  before?: unknown;
  after?: unknown;
}

type Fields = Record<string, unknown>;

/** Order has meaning in these sections, so an entry inserted before the end counts as a reordering. */
const RANKED_SECTIONS = ['plans', 'routes'];

/**
 * What changed, by keys rather than positions: `operations.image.generate.cost`. A new order of a
 * section's entries is one change at the section's own path, with their keys before and after.
 */
export function diffCatalogs(before: Catalog, after: Catalog): CatalogChange[] {
  const { plans, operations, packs, addons, routes, ...settingsBefore } = before;
  const settingsAfter = Object.entries(after).filter(([, value]) => !Array.isArray(value));
  return [
    ...diffFields('', settingsBefore, Object.fromEntries(settingsAfter)),
    ...diffSection('plans', plans, after.plans, (plan) => plan.key),
    ...diffSection('operations', operations, after.operations, (operation) => operation.key),
    ...diffSection('packs', packs, after.packs, (pack) => pack.id),
    ...diffSection('addons', addons, after.addons, (addon) => addon.code),
    ...diffSection('routes', routes, after.routes, routeKey),
  ];
}

export function isSameCatalog(first: Catalog, second: Catalog): boolean {
  return isSame(first, second);
}

function routeKey({ method, path, when }: Route): string {
  return when === undefined ? `${method} ${path}` : `${method} ${path} when ${when}`;
}

function diffSection<Item>(
  section: string,
  listBefore: Item[],
  listAfter: Item[],
  keyOf: (item: Item) => string,
): CatalogChange[] {
  const before = byKey(listBefore, keyOf);
  const after = byKey(listAfter, keyOf);
  const changes = diffEntries(`${section}.`, before, after);

  const [keysBefore, keysAfter] = [[...before.keys()], [...after.keys()]];
  const kept = keysBefore.filter((key) => after.has(key));
  const placed = RANKED_SECTIONS.includes(section)
    ? keysAfter
    : keysAfter.filter((key) => before.has(key));
  const isReordered = kept.some((key, position) => placed[position] !== key);
  if (isReordered) changes.push({ path: section, before: keysBefore, after: keysAfter });
  return changes;
}

/** Routes may repeat a key, so each repeat gets a number. */
function byKey<Item>(items: Item[], keyOf: (item: Item) => string): Map<string, Item> {
  const counts = new Map<string, number>();
  return new Map(
    items.map((item) => {
      const key = keyOf(item);
      const count = (counts.get(key) ?? 0) + 1;
      counts.set(key, count);
      return [count === 1 ? key : `${key} (${count})`, item];
    }),
  );
}

function diffFields(prefix: string, before: Fields, after: Fields): CatalogChange[] {
  return diffEntries(prefix, new Map(Object.entries(before)), new Map(Object.entries(after)));
}

function diffEntries(
  prefix: string,
  before: Map<string, unknown>,
  after: Map<string, unknown>,
): CatalogChange[] {
  const keys = new Set([...before.keys(), ...after.keys()]);
  return [...keys].flatMap((key) => diffValues(prefix + key, before.get(key), after.get(key)));
}

function diffValues(path: string, before: unknown, after: unknown): CatalogChange[] {
  if (isFields(before) && isFields(after)) return diffFields(`${path}.`, before, after);
  if (isSame(before, after)) return [];
  return [{ path, ...(before !== undefined && { before }), ...(after !== undefined && { after }) }];
}

/** Compares by value, because a database may hand an object's fields back in another order. */
function isSame(first: unknown, second: unknown): boolean {
  if (Array.isArray(first) && Array.isArray(second)) {
    return first.length === second.length && first.every((item, at) => isSame(item, second[at]));
  }
  if (isFields(first) && isFields(second)) return diffFields('', first, second).length === 0;
  return first === second;
}

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
