import type { Catalog } from 'meterbook/sdk';
import { showAmount, showMoney } from '../values/amounts';
import { counted } from '../values/words';
import { rulesOf, showAllowance } from './plan-rules';
import { conditionOf, priceLines, variantsById } from './price-lines';

interface Term {
  name: string;
  value: string;
  /** A rate's unit. It is said once if only the figure changes. */
  per?: string;
  /** Said once after the value, even if that changes. */
  condition?: string;
}

/** What a version does to plans and prices, a sentence each. */
export function changesBetween(older: Catalog, newer: Catalog): string[] {
  const before = termsOf(older);
  const after = termsOf(newer);
  const removed = [...before].filter(([id]) => !after.has(id));
  return [
    ...[...after].flatMap(([id, { name, value, per, condition = '' }]) => {
      const earlier = before.get(id)?.value;
      if (earlier === undefined) return [`Added ${name}: ${value}${condition}`];
      if (earlier === value) return [];
      const from = per && earlier.endsWith(per) ? earlier.slice(0, -per.length) : earlier;
      return [`${name}: from ${from} to ${value}${condition}`];
    }),
    ...removed.map(
      ([, { name, value, condition = '' }]) => `Removed ${name}: ${value}${condition}`,
    ),
    ...listChanges(older, newer),
  ];
}

function termsOf(catalog: Catalog): Map<string, Term> {
  const { plans, operations, addons, currency, lateUsageHours } = catalog;
  const terms = new Map<string, Term>();
  for (const plan of plans) {
    const value = `${showAllowance(plan)} for ${showMoney(plan.price, currency)}`;
    terms.set(`plan ${plan.key}`, { name: `${plan.name} plan`, value });
    for (const [rule, value] of rulesOf(plan, plans, currency)) {
      terms.set(`plan ${plan.key} ${rule}`, {
        name: `${plan.name} plan, ${rule.toLowerCase()}`,
        value,
      });
    }
  }
  for (const { id, operation, credits, measure, range, condition } of priceLines(catalog)) {
    const value = `${showAmount(credits)} ${measure}`;
    const per = measure === 'each' ? undefined : ` ${measure}`;
    // A tier's range is part of its key, so that moving a boundary shows as a change.
    terms.set(`price ${id}${range}`, {
      name: operation.name,
      value,
      per,
      condition: range + condition,
    });
  }
  for (const { key, name, multiplier } of operations) {
    if (multiplier)
      terms.set(`times ${key}`, { name: `${name}, multiplier`, value: `× ${multiplier}` });
  }
  for (const { code, name, plans: only } of addons) {
    if (only)
      terms.set(`add-on ${code}`, { name: `${name} add-on, plans`, value: only.join(', ') });
  }
  if (lateUsageHours) {
    terms.set('late usage', {
      name: 'Late usage',
      value: `up to ${counted(lateUsageHours, 'hour')}`,
    });
  }
  return terms;
}

/** A value that joins or leaves a variant's list gets another price, though no number changes. */
function listChanges(older: Catalog, newer: Catalog): string[] {
  const before = new Map(older.operations.flatMap((operation) => [...variantsById(operation)]));
  return newer.operations.flatMap((operation) =>
    [...variantsById(operation)].flatMap(([id, variant]) => {
      const old = before.get(id);
      if (!old) return [];
      return Object.entries(variant.when).flatMap(([name, values]) => {
        const [was, is] = [[old.when[name] ?? []].flat(), [values].flat()];
        const price = `${operation.name}: the price when ${conditionOf(old)}`;
        return [
          ...is
            .filter((value) => !was.includes(value))
            .map((value) => `${price} now covers ${value}`),
          ...was
            .filter((value) => !is.includes(value))
            .map((value) => `${price} no longer covers ${value}`),
        ];
      });
    }),
  );
}
