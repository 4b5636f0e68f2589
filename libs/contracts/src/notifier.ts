import { type Refused, timeText } from '@meterbook/credits';
import { z } from 'zod';
import { endpoint, readEndpoint } from './endpoint';
import type { Page, PageRequest } from './pages';

/** What a webhook gets if it names no events. The list never grows, or old receivers would be surprised. */
export const DEFAULT_WEBHOOK_EVENTS = [
  'credits.low_balance',
  'credits.purchased',
  'tier.upgraded',
  'tier.downgraded',
  'usage.limit_approaching',
] as const;

const WEBHOOK_EVENTS = [
  ...DEFAULT_WEBHOOK_EVENTS,
  'credits.exhausted',
  'period.closed',
  'topup.failed',
] as const;
export type WebhookEvent = (typeof WEBHOOK_EVENTS)[number];

/** The body of a webhook. As everywhere for customers, credits are JSON numbers. */
export interface Notice {
  event: WebhookEvent;
  data: { account: string } & Record<string, string | number | null>;
  timestamp: string;
}

const WEBHOOK_OWNERS = ['operator', 'customer'] as const;
export const DELIVERY_STATUSES = ['pending', 'succeeded', 'failed'] as const;

export const webhookEventSchema = z.enum(
  WEBHOOK_EVENTS,
  `must be one of ${WEBHOOK_EVENTS.join(', ')}`,
);

export const webhookSchema = z.object({
  id: z.string(),
  url: z.string(),
  events: z.array(webhookEventSchema),
  /** `null` is every account. */
  account: z.string().nullable(),
  /** A customer sees only its own webhooks, and they reach only public addresses. */
  owner: z.enum(WEBHOOK_OWNERS),
  createdAt: timeText,
});

export type Webhook = z.output<typeof webhookSchema>;
export type WebhookTerms = Omit<Webhook, 'id' | 'createdAt'>;

/** Narrows the webhooks that a request can see. */
export interface WebhookFilter {
  account?: string;
  owner?: Webhook['owner'];
}

export const deliverySchema = z.object({
  id: z.string().describe('Sent as `webhook-id`'),
  event: webhookEventSchema,
  account: z.string(),
  /** The body that is sent. */
  payload: z.unknown(),
  status: z.enum(DELIVERY_STATUSES),
  attempts: z.int(),
  /** It has the receiver's HTTP status, or else the error that kept one from coming. */
  lastAttempt: z
    .object({ at: timeText, status: z.int().nullable(), error: z.string().nullable() })
    .nullable(),
  nextAttemptAt: timeText.nullable(),
  createdAt: timeText,
});

export type Delivery = z.output<typeof deliverySchema>;

export const NOTIFIER = {
  createWebhook: endpoint<WebhookTerms, (Webhook & { secret: string }) | Refused>(
    'notifier',
    'create-webhook',
  ),
  listWebhooks: readEndpoint<PageRequest & WebhookFilter, Page<Webhook>>(
    'notifier',
    'list-webhooks',
  ),
  deleteWebhooksOf: endpoint<{ account: string }, null>('notifier', 'delete-webhooks-of'),
  deleteWebhook: endpoint<{ id: string } & WebhookFilter, null | Refused>(
    'notifier',
    'delete-webhook',
  ),
  /** For a notice that no credit event causes. A repeat with the same `id` queues nothing. */
  queueNotice: endpoint<Notice & { id: string }, null>('notifier', 'queue-notice'),
  listDeliveries: readEndpoint<
    PageRequest & { webhook: string; status?: Delivery['status'] },
    Page<Delivery> | Refused
  >('notifier', 'list-deliveries'),
  retryDelivery: endpoint<{ webhook: string; id: string }, Delivery | Refused>(
    'notifier',
    'retry-delivery',
  ),
};
