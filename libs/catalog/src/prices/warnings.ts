import { divideRoundingUp, formatAmount, parseAmount } from '@meterbook/amounts';
import type { Catalog, Operation, Plan, Route, Variant } from '../catalog';
import { variantKey } from '../versions/difference';
import { checkRates } from './cost';
import { isPrefixPattern, matchesPattern, patternsIn } from './patterns';

/** Something that a valid catalog says and its author probably did not mean. */
export interface Warning {
  path: (string | number)[];
  message: string;
}

const SAMPLE_TOKENS = 100n;
const MAX_ROUNDING_PERCENT = 1n;
const ONE = parseAmount('1');

/** Finding out whether variants cover another can take exponential time. Past this, none is reported. */
const MAX_COMPARISONS_PER_VARIANT = 50_000;

export function* findWarnings({ plans, operations, routes }: Catalog): Generator<Warning> {
  for (const [index, operation] of operations.entries()) {
    const variants = new VariantChecker(operation, plans);
    const found = [
      ...costlyRounding(operation, operation, plans),
      ...operation.variants.flatMap((variant, position) =>
        [...variants.check(variant), ...costlyRounding(variant, operation, plans)].map((warning) =>
          under(['variants', position], warning),
        ),
      ),
    ];
    for (const warning of found) yield under(['operations', index], warning);
  }
  yield* shadowedRoutes(routes);
}

function under(prefix: Warning['path'], { path, message }: Warning): Warning {
  return { path: [...prefix, ...path], message };
}

/** Returns a warning for the token rate of a price to which rounding adds the most, if that is too much. */
function costlyRounding(
  price: Operation | Variant,
  operation: Operation,
  plans: Plan[],
): Warning[] {
  if (!('rates' in price)) return [];
  const multipliers = new Map(plans.map((plan) => [plan.multiplier, plan.key]));
  const [worst] = Object.entries(price.rates)
    .filter(([name]) => /token/i.test(name))
    .flatMap(([name, { credits, per }]) =>
      [...multipliers].flatMap(([multiplier, plan]) => {
        const factor = parseAmount(operation.multiplier ?? '1') * parseAmount(multiplier ?? '1');
        const exact = parseAmount(credits) * SAMPLE_TOKENS * factor;
        const scale = BigInt(per) * ONE * ONE;
        const charged = divideRoundingUp(exact, scale);
        const added = (charged * scale - exact) * 100n;
        if (added <= exact * MAX_ROUNDING_PERCENT) return [];
        const onPlan = multiplier === undefined ? '' : ` on the plan ${plan}`;
        return { name, onPlan, charged, percent: Number((added * 10n) / exact) / 10 };
      }),
    )
    .sort((first, second) => second.percent - first.percent);
  if (!worst) return [];

  const { name, onPlan, charged, percent } = worst;
  const work = 'when' in price ? `${operation.key} ${variantKey(price)}` : operation.key;
  const message =
    `is so small that rounding ${SAMPLE_TOKENS} tokens of ${work}${onPlan} up to ${formatAmount(charged)} ` +
    `adds ${percent}%. The credit is too large: use more credits to the dollar`;
  return [{ path: ['rates', name], message }];
}

/** A variant's conditions, with the values of listed dimensions in lower case, as they are matched. */
interface Rule {
  position: number;
  when: Map<string, string[]>;
  over: Record<string, number>;
}

/** Checks an operation's variants. It must be given each of them, in order. */
class VariantChecker {
  private readonly earlier: Rule[] = [];
  /** The patterns of every value that a plan or a listed dimension can have. */
  private readonly allowed: Map<string, string[]>;
  private comparisonsLeft = 0;

  constructor(
    private readonly operation: Operation,
    plans: Plan[],
  ) {
    this.allowed = new Map([
      ['plan', plans.map(({ key }) => key)],
      ...Object.entries(operation.dimensions).map(([name, values]): [string, string[]] => [
        name,
        values.map((value) => value.toLowerCase()),
      ]),
    ]);
  }

  check(variant: Variant): Warning[] {
    const when = Object.entries(variant.when).map(([name, condition]): [string, string[]] => [
      name,
      patternsIn(condition).map((pattern) => this.fold(name, pattern)),
    ]);
    const rule = { position: this.earlier.length, when: new Map(when), over: variant.over ?? {} };
    const impossible = [...this.impossibleValues(variant), ...unpricedThresholds(variant)];
    const warnings = impossible.length > 0 ? impossible : this.shadowing(rule);
    this.earlier.push(rule);
    return warnings;
  }

  private fold(name: string, pattern: string): string {
    return Object.hasOwn(this.operation.dimensions, name) ? pattern.toLowerCase() : pattern;
  }

  private *impossibleValues({ when }: Variant): Generator<Warning> {
    for (const [name, condition] of Object.entries(when)) {
      for (const pattern of patternsIn(condition)) {
        const never = (reason: string): Warning => ({
          path: ['when', name],
          message: `${JSON.stringify(pattern)} can never match: ${reason}`,
        });
        if (pattern.slice(0, -1).includes('*')) yield never('a * is a wildcard only at the end');
        else if (this.narrow(name, this.fold(name, pattern)).length === 0) {
          yield never(name === 'plan' ? 'no plan has such a key' : `${name} lists no such value`);
        }
      }
    }
  }

  /** Returns the patterns of the values that both match a pattern and are allowed. */
  private narrow(name: string, pattern: string): string[] {
    const allowed = this.allowed.get(name);
    if (!allowed || allowed.some((other) => includes(other, pattern))) return [pattern];
    return allowed.filter((other) => includes(pattern, other));
  }

  private shadowing(rule: Rule): Warning[] {
    const candidates = this.earlier.filter(({ over }) =>
      Object.entries(over).every(([name, threshold]) => threshold <= (rule.over[name] ?? -1)),
    );
    // A listed dimension always has a value, so earlier variants can cover all of it between them.
    const names = [...new Set([...rule.when.keys(), ...Object.keys(this.operation.dimensions)])];
    const values = names.map((name): [string, string[]] => [
      name,
      (rule.when.get(name) ?? ['*']).flatMap((pattern) => this.narrow(name, pattern)),
    ]);
    this.comparisonsLeft = MAX_COMPARISONS_PER_VARIANT;
    const covering = this.cover(
      values,
      candidates.filter(({ when }) => [...when.keys()].every((name) => names.includes(name))),
    );
    if (!covering) return [];

    const [first, ...others] = [...new Set(covering)].sort((a, b) => a - b);
    const earlier = `variants.${first ?? ''}${others.length > 0 ? ` and ${others.length} more` : ''}`;
    const message = `can never match: the first match wins, and ${earlier} would always match first`;
    return [{ path: ['when'], message }];
  }

  /** Returns the positions of rules that between them match every combination of values, if any do. */
  private cover(values: [string, string[]][], rules: Rule[]): number[] | undefined {
    if (rules.length === 0) return undefined;
    const whole = rules.find(({ when }) => values.every(([name]) => !when.has(name)));
    if (whole) return [whole.position];

    const [[name, patterns] = ['', []], ...rest] = values;
    if (!rules.some(({ when }) => when.has(name))) return this.cover(rest, rules);
    const positions: number[] = [];
    for (const pattern of patterns) {
      if ((this.comparisonsLeft -= rules.length) < 0) return undefined;
      const matching = rules.filter(
        ({ when }) => when.get(name)?.some((other) => includes(other, pattern)) ?? true,
      );
      const found = this.cover(rest, matching);
      if (!found) return undefined;
      positions.push(...found);
    }
    return positions;
  }
}

/** Whether the first pattern matches every value that the second does. */
function includes(outer: string, inner: string): boolean {
  if (!isPrefixPattern(inner)) return matchesPattern(outer, inner);
  return isPrefixPattern(outer) && matchesPattern(outer, inner.slice(0, -1));
}

function unpricedThresholds(variant: Variant): Warning[] {
  return Object.keys(variant.over ?? {})
    .filter((name) => checkRates(variant, { [name]: '1' }))
    .map((name) => ({
      path: ['over', name],
      message: 'can never price a call: the variant has no rate for that usage',
    }));
}

function* shadowedRoutes(routes: Route[]): Generator<Warning> {
  const firstIndex = new Map<string, number>();
  for (const [index, { method, path, when = '' }] of routes.entries()) {
    const shape = `${method} ${path.replace(/\/:\w+/g, '/:')} `;
    const earlier = firstIndex.get(shape) ?? firstIndex.get(shape + when);
    if (earlier === undefined) firstIndex.set(shape + when, index);
    else {
      const message = `can never match: the first match wins, and routes.${earlier} would always match first`;
      yield { path: ['routes', index, ...(when ? ['when'] : [])], message };
    }
  }
}
