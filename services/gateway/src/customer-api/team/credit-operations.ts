import { z } from 'zod';
import type { PricedOperation } from '../account-reader';
import { asNumber } from '../formats';

export const creditOperationsSchema = z.object({
  operations: z.array(
    z.object({
      id: z.int(),
      featureName: z.string(),
      featureType: z.string(),
      cost: z.number(),
      metering: z.literal('usage').optional(),
    }),
  ),
});

export type CreditOperations = z.output<typeof creditOperationsSchema>;

export function toCreditOperations(operations: PricedOperation[]): CreditOperations {
  return {
    operations: operations.map(({ id, name, type, price }) => ({
      id,
      featureName: name,
      featureType: type,
      ...('cost' in price ? { cost: asNumber(price.cost) } : { cost: 0, metering: 'usage' }),
    })),
  };
}
