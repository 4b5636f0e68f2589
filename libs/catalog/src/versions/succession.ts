import type { Catalog, CatalogProblem } from '../catalog';

/**
 * Returns the reasons why `next` may not follow `previous`. Stored events refer to plans,
 * operations, add-ons and counters permanently, so none may be removed or change its identity.
 */
export function checkSuccession(previous: Catalog, next: Catalog): CatalogProblem[] {
  const plans = new Set(next.plans.map((plan) => plan.key));
  const operations = new Map(next.operations.map((operation) => [operation.key, operation]));
  const addons = new Map(next.addons.map((addon) => [addon.code, addon]));

  return [
    ...Object.keys(previous.counters).flatMap((name) =>
      Object.hasOwn(next.counters, name) ? [] : dropped(`counters.${name}`),
    ),
    ...previous.plans.flatMap(({ key }) => (plans.has(key) ? [] : dropped(`plans.${key}`))),
    ...previous.operations.flatMap((operation) =>
      checkKept(`operations.${operation.key}`, operation, operations.get(operation.key), ['id']),
    ),
    ...previous.addons.flatMap((addon) =>
      checkKept(`addons.${addon.code}`, addon, addons.get(addon.code), ['id', 'type']),
    ),
  ];
}

function checkKept<Item>(
  path: string,
  before: Item,
  after: Item | undefined,
  fixedFields: (keyof Item & string)[],
): CatalogProblem[] {
  if (!after) return [dropped(path)];
  return fixedFields
    .filter((field) => after[field] !== before[field])
    .map((field) => ({
      path: `${path}.${field}`,
      message: `was published as ${JSON.stringify(before[field])} and cannot change`,
    }));
}

function dropped(path: string): CatalogProblem {
  return { path, message: 'was published and cannot be dropped or renamed; set retired: true' };
}
