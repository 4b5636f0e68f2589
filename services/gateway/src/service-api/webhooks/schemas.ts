import { DELIVERY_STATUSES, idSchema, WEBHOOK_EVENTS, WEBHOOK_OWNERS } from '@meterbook/contracts';
import { z } from 'zod';
import { pageQuery, timeText, webAddress } from '../../edge/http/shapes';

const eventSchema = z.enum(WEBHOOK_EVENTS, `must be one of ${WEBHOOK_EVENTS.join(', ')}`);

export const newCustomerWebhook = z.strictObject({
  url: webAddress,
  events: z
    .array(eventSchema)
    .min(1, 'must name an event; leave it out for all')
    .max(100)
    .overwrite((events) => [...new Set(events)])
    .default([...WEBHOOK_EVENTS]),
});

export const newWebhook = newCustomerWebhook.extend({
  account: idSchema.nullable().default(null).describe('By default, every account'),
});

export const webhooksQuery = pageQuery.extend({ account: idSchema.optional() });

export const deliveriesQuery = pageQuery.extend({ status: z.enum(DELIVERY_STATUSES).optional() });

export const customerWebhookSchema = z.object({
  id: z.string(),
  url: z.string(),
  events: z.array(eventSchema),
});

export const webhookSchema = customerWebhookSchema.extend({
  account: z.string().nullable(),
  owner: z.enum(WEBHOOK_OWNERS),
  createdAt: timeText,
});

export const secretField = { secret: z.string().describe('Shown only this once') };

export const deliverySchema = z.object({
  id: z.string().describe('Sent as `webhook-id`'),
  event: eventSchema,
  account: z.string(),
  payload: z.unknown(),
  status: z.enum(DELIVERY_STATUSES),
  attempts: z.int(),
  lastAttempt: z
    .object({ at: timeText, status: z.int().nullable(), error: z.string().nullable() })
    .nullable(),
  nextAttemptAt: timeText.nullable(),
  createdAt: timeText,
});
