import {
  DEFAULT_WEBHOOK_EVENTS,
  DELIVERY_STATUSES,
  idSchema,
  webhookEventSchema,
  webhookSchema,
} from '@meterbook/contracts';
import { z } from 'zod';
import { pageQuery, webAddress } from '../../edge/http/shapes';

export const newCustomerWebhook = z.strictObject({
  url: webAddress,
  events: z
    .array(webhookEventSchema)
    .min(1, 'must name an event; leave it out for the default ones')
    .max(100)
    .overwrite((events) => [...new Set(events)])
    .default([...DEFAULT_WEBHOOK_EVENTS]),
});

export const newWebhook = newCustomerWebhook.extend({
  account: idSchema.nullable().default(null).describe('By default, every account'),
});

export const webhooksQuery = pageQuery.extend({ account: idSchema.optional() });

export const deliveriesQuery = pageQuery.extend({ status: z.enum(DELIVERY_STATUSES).optional() });

export const customerWebhookSchema = webhookSchema.pick({ id: true, url: true, events: true });

export const secretField = { secret: z.string().describe('Shown only this once') };
