import type { AmountText } from '@meterbook/amounts';

/**
 * What things cost and what each plan includes, as plain JSON with every default filled in. A field
 * that came after version 1 is optional and has no default, so that a stored catalog stays the same.
 */
export interface Catalog {
  defaultPlan?: string;
  currency: string;
  customerApi: { usageScope?: string };
  counters: Record<string, Counter>;
  /** Lowest tier first. */
  plans: Plan[];
  operations: Operation[];
  packs: Pack[];
  addons: Addon[];
  /** The first match wins. */
  routes: Route[];
  /** What the proxy does with a path that has no route. */
  unlistedRoutes?: 'forward' | 'refuse';
  /** How late a usage event may arrive and still count at its own time. */
  lateUsageHours?: number;
  /** How the billing page names and colours itself. `color` is `#rrggbb`. */
  product?: { name?: string; color?: string };
}

export const MAX_LATE_USAGE_HOURS = 168;

export interface Counter {
  per: 'period' | 'lifetime';
  /** The name under which profiles show the lifetime count. */
  stat?: string;
  retired: boolean;
}

export type PeriodLength = 'day' | 'week' | 'month' | 'year';

export interface Plan {
  key: string;
  name: string;
  code: string;
  version: string;
  /** For each period; `null` is unlimited. */
  credits: AmountText | null;
  period: PeriodLength;
  /** `'0'` means that nothing rolls over. */
  rolloverCap: AmountText;
  price: AmountText;
  features: string[];
  rateLimit: { perMinute?: number; perDay?: number };
  concurrency?: number;
  priority: string;
  /** By counter. One that is absent has no limit. */
  limits: Record<string, number>;
  lowBalance?: AmountText;
  legacy: boolean;
  retired: boolean;
  multiplier?: AmountText;
  caps?: Cap[];
  memberCaps?: Cap[];
  /** Spending may go into debt up to `limit` (`null` is no limit), at `price` for each credit. */
  overage?: { limit: AmountText | null; price: AmountText };
  /** The plan lasts one period of `days`, and the account then moves to the plan `then`. */
  trial?: { days: number; then: string };
  stripePrice?: string;
}

export interface Cap {
  credits: AmountText;
  /** `hour`, `day` or `week` on the account's clocks, or `1h` to `168h` from the first spend. */
  per: string;
}

/** So many credits for every `per` units of measured usage. */
export interface Rate {
  credits: AmountText;
  per: number;
}

/** The cost of each unit up to the period's `upTo`th. The last tier has no end. */
export interface Tier {
  upTo?: number;
  cost: AmountText;
}

export type Price = ({ cost: AmountText } | { rates: Record<string, Rate> } | { tiers: Tier[] }) & {
  /** A markup or a discount. On a tariff it is the product of all that apply, with up to 18 places. */
  multiplier?: string;
};

export type Variant = Price & {
  /** For dimensions, `plan` and `account`: the pattern, or the patterns of which one, must match. */
  when: Record<string, string | string[]>;
  /** The usage that the work must exceed. */
  over?: Record<string, number>;
};

export type Operation = Price & {
  id: number;
  key: string;
  name: string;
  type: string;
  category: string;
  counter?: string;
  /** The patterns that each dimension allows, the default first. */
  dimensions: Record<string, string[]>;
  /** The first match wins. */
  variants: Variant[];
  retired: boolean;
};

export interface Pack {
  id: string;
  credits: AmountText;
  bonus: AmountText;
  price: AmountText;
}

export interface Addon {
  id: number;
  code: string;
  name: string;
  type: 'recurring' | 'one_time';
  /** For each unit of quantity. */
  credits: AmountText;
  unitAmountInCents: number;
  retired: boolean;
  /** The plans that may have it. Without a list, all may. */
  plans?: string[];
}

/** A field of a proxied request: `query.q`, `body.model`, or a nested `body.options.model`. */
type RequestField = string;

export interface Route {
  method: 'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE' | 'OPTIONS';
  /** ASCII segments, each a literal or a `:parameter`, with no trailing slash. */
  path: string;
  /** A route with no operation is free. */
  operation?: string;
  /** The route matches only if this field is present. */
  when?: RequestField;
  /** A fixed quantity, or the field that holds a number or a list. */
  quantity?: number | RequestField;
  dimensions: Record<string, RequestField>;
  scope?: string;
  /** The provider whose usage the response carries. */
  usage?: 'openai' | 'anthropic' | 'gemini';
  /** What to hold for a call, or as much of it as the caller may still spend. */
  reserve?: AmountText;
}

/** A catalog as it was read from a file. */
export interface CatalogDraft {
  /** Its missing ids are filled in as for a first catalog. */
  catalog: Catalog;
  /** The entries that were written with no id. It is absent if there are none. */
  missingIds?: { section: 'operations' | 'addons'; index: number; line?: number }[];
}

/** Something wrong with a catalog. `path` is empty when it is about the whole. */
export interface CatalogProblem {
  path: string;
  message: string;
  line?: number;
}

/** Every scope that the catalog names, sorted. */
export function scopesOf(catalog: Catalog): string[] {
  const named = [catalog.customerApi.usageScope, ...catalog.routes.map((route) => route.scope)];
  return [...new Set(named)].filter((scope) => scope !== undefined).sort();
}

// ISO 4217 gives every other currency two places. So it does MGA, which Stripe charges in whole units.
const WHOLE = 'BIF CLP DJF GNF ISK JPY KMF KRW MGA PYG RWF UGX VND VUV XAF XOF XPF'.split(' ');
const THREE_PLACES = 'BHD IQD JOD KWD LYD OMR TND'.split(' ');

/** How many decimal places a price in a currency may have. */
export function decimalPlacesOf(currency: string): number {
  if (WHOLE.includes(currency)) return 0;
  return THREE_PLACES.includes(currency) ? 3 : 2;
}
