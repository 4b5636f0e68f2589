import type { Catalog } from '../catalog';
import { foldWord, sortedByName } from './fields';

/**
 * Spells each reference as what it refers to is spelled, so that `defaultPlan: FREE` is `free`. An exact
 * one is never changed, and one that fits several is left for the cross-checks to report.
 */
export function respellReferences(catalog: Catalog): void {
  const plan = spellerOf(catalog.plans.map(({ key }) => key));
  const operation = spellerOf(catalog.operations.map(({ key }) => key));
  const counter = spellerOf(Object.keys(catalog.counters));

  if (catalog.defaultPlan !== undefined) catalog.defaultPlan = plan(catalog.defaultPlan);
  for (const each of catalog.plans) {
    each.limits = respellNames(each.limits, counter);
    if (each.trial) each.trial.then = plan(each.trial.then);
  }
  for (const each of catalog.operations) {
    if (each.counter !== undefined) each.counter = counter(each.counter);
    for (const { when } of each.variants) {
      if (when.plan !== undefined)
        when.plan = typeof when.plan === 'string' ? plan(when.plan) : when.plan.map(plan);
    }
  }
  for (const addon of catalog.addons) if (addon.plans) addon.plans = addon.plans.map(plan);
  for (const route of catalog.routes)
    if (route.operation !== undefined) route.operation = operation(route.operation);
}

export function spellerOf(keys: readonly string[]): (written: string) => string {
  const exact = new Set(keys);
  const byFold = new Map<string, string | undefined>();
  for (const key of exact) byFold.set(foldWord(key), byFold.has(foldWord(key)) ? undefined : key);
  return (written) => (exact.has(written) ? written : (byFold.get(foldWord(written)) ?? written));
}

/** Keeps the names sorted. If two would become one, none is changed, so that no value is lost. */
export function respellNames<Value>(
  values: Record<string, Value>,
  spell: (written: string) => string,
): Record<string, Value> {
  const entries = Object.entries(values).map(([name, value]): [string, Value] => [
    spell(name),
    value,
  ]);
  const respelled = sortedByName(entries);
  return Object.keys(respelled).length === entries.length ? respelled : values;
}
