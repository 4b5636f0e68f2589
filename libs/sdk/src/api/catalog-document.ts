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

/** A published catalog, with its defaults filled in. */
export type Catalog = With<
  Filled<Routes['PUT /v1/catalog']['body'], 'currency' | 'customerApi'>,
  {
    counters: Record<string, Filled<Written['counters'][string], 'retired'>>;
    plans: Plan[];
    operations: Operation[];
    packs: Filled<Written['packs'][number], 'bonus'>[];
    addons: Filled<Written['addons'][number], 'unitAmountInCents' | 'retired'>[];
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

/**
 * A price has exactly one of the three. Test for `tiers` first: its `rates: never` is only there so
 * that a program which knows just `cost` and `rates` still compiles.
 */
type Priced<Fields> = Omit<Fields, 'cost' | 'rates' | 'tiers'> &
  (
    | { cost: Amount }
    | { rates: Record<string, Rate> }
    | { tiers: AmountsAsText<Required<WrittenOperation>['tiers']>; rates: never }
  );

type Variant = Priced<
  With<
    Filled<Required<WrittenOperation>['variants'][number]>,
    {
      /**
       * A value is a list where the catalog writes one, so read it as `[value].flat()`. It is typed
       * as text so that programs from before lists still compile.
       */
      when: Record<string, string>;
    }
  >
>;
type Operation = Priced<
  With<Filled<WrittenOperation, 'category' | 'dimensions' | 'retired'>, { variants: Variant[] }>
>;

/** A `quantity` is a number or a field's name, and no amount. */
type Route = With<Filled<Written['routes'][number], 'dimensions'>, { quantity?: number | string }>;
