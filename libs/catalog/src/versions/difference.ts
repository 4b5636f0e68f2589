import type { Catalog, Operation, Route, Variant } from '../catalog';

/** One difference. Something added has no `before`, and something removed no `after`. */
export interface CatalogChange {
  path: string;
  before?: unknown;
  after?: unknown;
}

type Fields = Record<string, unknown>;

/** Order has meaning in these sections, so an entry inserted before the end counts as a reordering. */
const RANKED_SECTIONS = ['plans', 'routes'];
const MAX_LINE_LENGTH = 160;
const VARIANT_PATH = /\.variants\.\(.*\)$/;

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
    ...diffSection('operations', operations, after.operations, ({ key }) => key, diffOperation),
    ...diffSection('packs', packs, after.packs, (pack) => pack.id),
    ...diffSection('addons', addons, after.addons, (addon) => addon.code),
    ...diffSection('routes', routes, after.routes, routeKey),
  ];
}

export function isSameCatalog(first: Catalog, second: Catalog): boolean {
  return isSame(first, second);
}

/** Returns the changes as short lines. A value too long for one is split into its parts. */
export function describeChanges(changes: readonly CatalogChange[]): string[] {
  return changes.flatMap(describeChange);
}

function describeChange(change: CatalogChange): string[] {
  const { path } = change;
  const [before, after] = [change.before, change.after].map((value) =>
    VARIANT_PATH.test(path) && value ? withoutConditions(value as Variant) : value,
  );
  let line = `~ ${path}: ${show(before)} -> ${show(after)}`;
  if (before === undefined) line = `+ ${path}: ${show(after)}`;
  if (after === undefined) line = `- ${path}: ${show(before)}`;
  const parts = line.length > MAX_LINE_LENGTH ? partsOf({ path, before, after }) : [];
  return parts.length > 0 ? parts : [line];
}

function partsOf({ path, before, after }: CatalogChange): string[] {
  if (before !== undefined && after !== undefined) {
    if (Array.isArray(before) && Array.isArray(after)) return listChanges(path, before, after);
    return describeChanges([
      { path, before },
      { path, after },
    ]);
  }
  const [side, value] = before === undefined ? ['after', after] : ['before', before];
  let parts: [string, unknown][] = [];
  if (isFields(value)) parts = Object.entries(value).map(([name, part]) => [`.${name}`, part]);
  else if (Array.isArray(value)) {
    parts = path.endsWith('.variants')
      ? [...byKey(value as Variant[], variantKey)].map(([key, part]) => [`.${key}`, part])
      : value.map((item) => ['', item]);
  }
  return describeChanges(parts.map(([suffix, part]) => ({ path: path + suffix, [side]: part })));
}

/** A variant without the conditions that its key already shows in full. */
function withoutConditions({ when, over: _over, ...price }: Variant): object {
  return Object.values(when).some(Array.isArray) ? { when, ...price } : price;
}

function listChanges(path: string, listBefore: unknown[], listAfter: unknown[]): string[] {
  const [before, after] = [new Set(listBefore.map(show)), new Set(listAfter.map(show))];
  const keptBefore = [...before].filter((item) => after.has(item));
  const keptAfter = [...after].filter((item) => before.has(item));
  const moved = keptAfter.findIndex((item, position) => item !== keptBefore[position]);
  const items = [...after];
  // A new entry's place can matter, so its line names the old entry that follows it.
  const placeOf = (index: number): string => {
    const next = items.find((item, position) => position > index && before.has(item));
    return next === undefined ? '' : ` (before ${next})`;
  };
  return [
    ...[...before].flatMap((item) => (after.has(item) ? [] : `- ${path}: ${item}`)),
    ...items.flatMap((item, at) => (before.has(item) ? [] : `+ ${path}: ${item}${placeOf(at)}`)),
    ...(moved < 0
      ? []
      : [`~ ${path}: reordered, with ${keptAfter[moved]} now before ${keptBefore[moved]}`]),
  ];
}

function show(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function diffOperation(path: string, before: Operation, after: Operation): CatalogChange[] {
  return [
    ...diffValues(path, { ...before, variants: [] }, { ...after, variants: [] }),
    ...diffSection(`${path}.variants`, before.variants, after.variants, variantKey),
  ];
}

/** Names a variant by its conditions, such as `(model=large, input_tokens>200000)`. */
export function variantKey({ when, over = {} }: Variant): string {
  const conditions = [
    // A list is named by its first value, so the variant keeps its key when the list grows.
    ...Object.entries(when)
      .map(([name, condition]) =>
        typeof condition === 'string' ? `${name}=${condition}` : `${name}=${condition[0]}|…`,
      )
      .sort(),
    ...Object.entries(over)
      .map(([name, threshold]) => `${name}>${threshold}`)
      .sort(),
  ];
  return `(${conditions.join(', ')})`;
}

function routeKey({ method, path, when }: Route): string {
  return when === undefined ? `${method} ${path}` : `${method} ${path} when ${when}`;
}

function diffSection<Item>(
  section: string,
  listBefore: Item[],
  listAfter: Item[],
  keyOf: (item: Item) => string,
  diffItem: (path: string, before: Item, after: Item) => CatalogChange[] = diffValues,
): CatalogChange[] {
  const before = byKey(listBefore, keyOf);
  const after = byKey(listAfter, keyOf);
  const changes = [...new Set([...before.keys(), ...after.keys()])].flatMap((key) => {
    const [path, old, current] = [`${section}.${key}`, before.get(key), after.get(key)];
    return old && current ? diffItem(path, old, current) : diffValues(path, old, current);
  });

  const [keysBefore, keysAfter] = [[...before.keys()], [...after.keys()]];
  const kept = keysBefore.filter((key) => after.has(key));
  const placed = RANKED_SECTIONS.includes(section)
    ? keysAfter
    : keysAfter.filter((key) => before.has(key));
  const isReordered = kept.some((key, position) => placed[position] !== key);
  if (isReordered) changes.push({ path: section, before: keysBefore, after: keysAfter });
  return changes;
}

/** Routes and variants may repeat a key, so each repeat gets a number. */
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

function diffFields(prefix: string, fieldsBefore: Fields, fieldsAfter: Fields): CatalogChange[] {
  const before = new Map(Object.entries(fieldsBefore));
  const after = new Map(Object.entries(fieldsAfter));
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
