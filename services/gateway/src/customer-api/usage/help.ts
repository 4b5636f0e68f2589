import type { Price, Route } from '@meterbook/catalog';
import { z } from 'zod';
import type { PricedOperation } from '../account-reader';
import { asNumber } from '../formats';

const priceSchema = z.object({
  metering: z.enum(['fixed', 'usage']),
  cost: z.number().nullable(),
  rates: z.record(z.string(), z.object({ credits: z.number(), per: z.int() })).optional(),
  tiers: z.array(z.object({ upTo: z.int().nullable(), cost: z.number() })).optional(),
});

export const helpSchema = z.object({
  credits: z.object({
    operations: z.array(
      z.object({
        operation: z.string(),
        name: z.string(),
        routes: z.array(z.string()),
        ...priceSchema.shape,
      }),
    ),
  }),
});

export type Help = z.output<typeof helpSchema>;

export function toHelp(operations: PricedOperation[], routes: Route[]): Help {
  const routesOf = new Map(operations.map(({ key }) => [key, new Set<string>()]));
  for (const { operation = '', method, path } of routes) {
    routesOf.get(operation)?.add(`${method} ${path}`);
  }
  return {
    credits: {
      operations: operations.map(({ key, name, price }) => ({
        operation: key,
        name,
        routes: [...(routesOf.get(key) ?? [])],
        ...describePrice(price),
      })),
    },
  };
}

function describePrice(price: Price): z.output<typeof priceSchema> {
  if ('cost' in price) return { metering: 'fixed', cost: asNumber(price.cost) };
  if ('tiers' in price) {
    const tiers = price.tiers.map(({ upTo = null, cost }) => ({ upTo, cost: asNumber(cost) }));
    return { metering: 'usage', cost: null, tiers };
  }
  const rates = Object.entries(price.rates).map(
    ([usage, { credits, per }]) => [usage, { credits: asNumber(credits), per }] as const,
  );
  return { metering: 'usage', cost: null, rates: Object.fromEntries(rates) };
}
