import type { AmountText } from '@meterbook/amounts';
import { type Catalog, decimalPlacesOf } from '../catalog';
import { isPrefixPattern, patternsIn } from '../prices/patterns';

type Path = (string | number)[];
type Faults = Generator<{ path: Path; message: string }>;

/** A catalog travels whole in one message on the bus. */
const MAX_KIBIBYTES = 400;

/** `GET /v1/usage` shows counters beside these fields, and webhooks call the allowance `credits`. */
const RESERVED_COUNTERS = ['credits', 'period', 'plan'];

/** What is wrong between the parts of a catalog, each of which is right on its own. */
export function* crossCheck(catalog: Catalog): Faults {
  yield* repeats('plans', catalog.plans, 'key');
  yield* repeats('operations', catalog.operations, 'id');
  yield* repeats('operations', catalog.operations, 'key');
  yield* repeats('packs', catalog.packs, 'id');
  yield* repeats('addons', catalog.addons, 'id');
  yield* repeats('addons', catalog.addons, 'code');
  yield* brokenReferences(catalog);
  yield* repeats('plans', catalog.plans, 'stripePrice');
  yield* planConflicts(catalog);
  yield* uncountedTiers(catalog);
  yield* counterClashes(catalog);
  yield* unpayablePrices(catalog);
  yield* oversize(catalog);
}

function* repeats<Item>(section: string, items: Item[], field: keyof Item & string): Faults {
  const seen = new Set<unknown>();
  for (const [index, item] of items.entries()) {
    const value = item[field];
    if (value !== undefined && seen.has(value)) {
      yield { path: [section, index, field], message: `${JSON.stringify(value)} is used twice` };
    }
    seen.add(value);
  }
}

function* brokenReferences(catalog: Catalog): Faults {
  const known = {
    plans: new Set(catalog.plans.map((plan) => plan.key)),
    operations: new Set(catalog.operations.map((operation) => operation.key)),
    counters: new Set(Object.keys(catalog.counters)),
  };
  function* refer(section: keyof typeof known, key: string | undefined, path: Path): Faults {
    if (key === undefined || known[section].has(key)) return;
    yield { path, message: `"${key}" is not among the ${section}` };
  }

  yield* refer('plans', catalog.defaultPlan, ['defaultPlan']);
  for (const [index, plan] of catalog.plans.entries()) {
    if (plan.retired && plan.key === catalog.defaultPlan) {
      yield {
        path: ['defaultPlan'],
        message: `"${plan.key}" is retired and takes no new accounts`,
      };
    }
    for (const counter of Object.keys(plan.limits)) {
      yield* refer('counters', counter, ['plans', index, 'limits', counter]);
    }
    yield* refer('plans', plan.trial?.then, ['plans', index, 'trial', 'then']);
  }
  for (const [index, { counter, variants }] of catalog.operations.entries()) {
    yield* refer('counters', counter, ['operations', index, 'counter']);
    for (const [position, { when }] of variants.entries()) {
      const path = ['operations', index, 'variants', position, 'when', 'plan'];
      for (const plan of patternsIn(when.plan ?? [])) {
        if (!isPrefixPattern(plan)) yield* refer('plans', plan, path);
      }
    }
  }
  for (const [index, { plans = [] }] of catalog.addons.entries()) {
    for (const plan of plans) yield* refer('plans', plan, ['addons', index, 'plans']);
  }
  for (const [index, route] of catalog.routes.entries()) {
    yield* refer('operations', route.operation, ['routes', index, 'operation']);
  }
}

function* planConflicts({ plans }: Catalog): Faults {
  for (const [index, { credits, overage, trial, retired }] of plans.entries()) {
    if (overage && credits === null) {
      yield { path: ['plans', index, 'overage'], message: 'cannot go with unlimited credits' };
    }
    const next = trial && plans.find(({ key }) => key === trial.then);
    // A trial that is retired itself only has to end, which it can on a retired plan.
    if (next?.trial || (next?.retired && !retired)) {
      const message = `"${next.key}" is ${next.trial ? 'a trial itself' : 'retired and takes no new accounts'}`;
      yield { path: ['plans', index, 'trial', 'then'], message };
    }
  }
}

function* uncountedTiers({ operations, counters }: Catalog): Faults {
  for (const [index, operation] of operations.entries()) {
    const hasTiers = [operation, ...operation.variants].some((price) => 'tiers' in price);
    if (hasTiers && counters[operation.counter ?? '']?.per !== 'period') {
      const message = 'must name a counter with per: period, since the operation has tiers';
      yield { path: ['operations', index, 'counter'], message };
    }
  }
}

/** The customer API makes field names of counters and their stats. No two may make the same. */
function* counterClashes({ counters }: Catalog): Faults {
  const stats = new Set<string>();
  for (const [name, { per, stat }] of Object.entries(counters)) {
    if (RESERVED_COUNTERS.includes(name)) {
      yield { path: ['counters', name], message: 'is the name of a field of the customer API' };
    }
    const monthly = `${name}ThisMonth`;
    if (per === 'period' && counters[monthly]?.per === 'lifetime') {
      yield {
        path: ['counters', monthly],
        message: `is the name under which the customer API shows ${name}`,
      };
    }
    if (stat === undefined) continue;
    if (stats.has(stat)) {
      yield { path: ['counters', name, 'stat'], message: `"${stat}" is used twice` };
    }
    stats.add(stat);
  }
}

function* unpayablePrices(catalog: Catalog): Faults {
  const places = decimalPlacesOf(catalog.currency);
  const allowed = places === 0 ? 'be a whole number' : `have at most ${places} decimal places`;
  for (const section of ['plans', 'packs'] as const) {
    for (const [index, { price }] of catalog[section].entries()) {
      if (placesIn(price) <= places) continue;
      yield { path: [section, index, 'price'], message: `must ${allowed} in ${catalog.currency}` };
    }
  }
}

function placesIn(amount: AmountText): number {
  return amount.split('.')[1]?.length ?? 0;
}

function* oversize(catalog: Catalog): Faults {
  const kibibytes = Math.ceil(new TextEncoder().encode(JSON.stringify(catalog)).length / 1024);
  if (kibibytes <= MAX_KIBIBYTES) return;
  yield {
    path: [],
    message: `The catalog is ${kibibytes} KiB as JSON with its defaults; the limit is ${MAX_KIBIBYTES} KiB`,
  };
}
