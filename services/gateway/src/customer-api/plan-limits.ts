import { type BalanceView, timeText } from '@meterbook/credits';
import { z } from 'zod';
import { asNumber } from './formats';

const capsSchema = z.array(
  z.object({ cap: z.number(), per: z.string(), used: z.number(), resetsAt: timeText.nullable() }),
);

/** Each is absent unless the plan has it. */
export const planLimitsSchema = z
  .object({
    caps: capsSchema,
    memberCaps: capsSchema.describe("Those of the key's member"),
    overage: z.object({
      used: z.number(),
      limit: z.number().nullable().describe('null is unlimited'),
      price: z.number(),
      amountDue: z.number(),
      currency: z.string(),
    }),
  })
  .partial();

export type PlanLimits = z.output<typeof planLimitsSchema>;

export function toPlanLimits(
  { caps, overage }: BalanceView,
  memberCaps: BalanceView['caps'],
): PlanLimits {
  return {
    caps: toCaps(caps),
    memberCaps: toCaps(memberCaps),
    overage: overage && {
      used: asNumber(overage.used),
      limit: overage.limit === null ? null : asNumber(overage.limit),
      price: asNumber(overage.price),
      amountDue: asNumber(overage.amountDue),
      currency: overage.currency,
    },
  };
}

function toCaps(caps: BalanceView['caps']): PlanLimits['caps'] {
  return caps?.map((each) => ({ ...each, cap: asNumber(each.cap), used: asNumber(each.used) }));
}
