import type { Flat, With } from './routes';
import type { Routes } from './routes.generated';
import type { Amount } from './values';

// The OpenAPI document describes a catalog as it may be written. Publishing turns its amounts into
// text and fills in the defaults named here. Any other optional field stays absent unless written.

type Written = Required<Routes['PUT /v1/catalog']['body']>;

type Filled<Fields, Defaults extends keyof Fields = never> = Flat<
  Omit<AmountsAsText<Fields>, Defaults> & Required<Pick<AmountsAsText<Fields>, Defaults>>
>;

type AmountsAsText<Value> = string | number extends Value
  ? Exclude<Value, number>
  : { [Name in keyof Value]: AmountsAsText<Value[Name]> };

/** A published catalog, with its defaults filled in. Every `Catalog` is one. */
export type FullCatalog = CatalogOf<unknown, string | string[]>;

/**
 * A `FullCatalog`, typed so that a program which knows neither tiers nor lists in `when` still
 * compiles. Assign it to a `FullCatalog`, and the compiler checks that both are handled.
 */
export type Catalog = CatalogOf<{ rates: never }, string>;

type CatalogOf<BesideTiers, Condition> = With<
  Filled<Routes['PUT /v1/catalog']['body'], 'currency' | 'customerApi'>,
  {
    counters: Record<string, Filled<Written['counters'][string], 'retired'>>;
    plans: Plan[];
    operations: Operation<BesideTiers, Condition>[];
    packs: Filled<Written['packs'][number], 'bonus'>[];
    addons: Filled<Written['addons'][number], 'id' | 'unitAmountInCents' | 'retired'>[];
    routes: Route[];
  }
>;

type Plan = Filled<
  Written['plans'][number],
  | 'code'
  | 'version'
  | 'period'
  | 'rolloverCap'
  | 'price'
  | 'features'
  | 'rateLimit'
  | 'priority'
  | 'limits'
  | 'legacy'
  | 'retired'
>;

type WrittenOperation = Written['operations'][number];
type Rate = Filled<Required<WrittenOperation>['rates'][string], 'per'>;

/** A price has exactly one of the three. */
type Priced<Fields, BesideTiers> = Omit<Fields, 'cost' | 'rates' | 'tiers'> &
  (
    | { cost: Amount }
    | { rates: Record<string, Rate> }
    | Flat<{ tiers: AmountsAsText<Required<WrittenOperation>['tiers']> } & BesideTiers>
  );

type Variant<BesideTiers, Condition> = Priced<
  With<Filled<Required<WrittenOperation>['variants'][number]>, { when: Record<string, Condition> }>,
  BesideTiers
>;

type Operation<BesideTiers, Condition> = Priced<
  With<
    Filled<WrittenOperation, 'id' | 'category' | 'dimensions' | 'retired'>,
    { variants: Variant<BesideTiers, Condition>[] }
  >,
  BesideTiers
>;

/** A `quantity` is a number or a field's name, and no amount. */
type Route = With<Filled<Written['routes'][number], 'dimensions'>, { quantity?: number | string }>;
