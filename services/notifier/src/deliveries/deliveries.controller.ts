import { RespondsTo } from '@meterbook/bus';
import { type Delivery, NOTIFIER, type Page, type RequestOf } from '@meterbook/contracts';
import { type Refused, refuseUnknown } from '@meterbook/credits';
import { Controller } from '@nestjs/common';
import { Dispatcher } from '../sending/dispatcher';
import { WebhookStore } from '../webhooks/webhook-store';
import { DeliveryLog } from './delivery-log';
import { DeliveryQueue } from './delivery-queue';

@Controller()
export class DeliveriesController {
  constructor(
    private readonly log: DeliveryLog,
    private readonly queue: DeliveryQueue,
    private readonly webhooks: WebhookStore,
    private readonly dispatcher: Dispatcher,
  ) {}

  @RespondsTo(NOTIFIER.queueNotice)
  async add({ id, ...notice }: RequestOf<typeof NOTIFIER.queueNotice>): Promise<null> {
    await this.queue.addOnce(id, notice);
    this.dispatcher.wake();
    return null;
  }

  @RespondsTo(NOTIFIER.listDeliveries)
  async list(
    request: RequestOf<typeof NOTIFIER.listDeliveries>,
  ): Promise<Page<Delivery> | Refused> {
    const isKnown = await this.webhooks.has(request.webhook);
    return isKnown ? this.log.list(request) : refuseUnknown('webhook', request.webhook);
  }

  @RespondsTo(NOTIFIER.retryDelivery)
  async retry(request: RequestOf<typeof NOTIFIER.retryDelivery>): Promise<Delivery | Refused> {
    const delivery = await this.log.requeue(request.webhook, request.id);
    this.dispatcher.wake();
    return delivery ?? refuseUnknown('delivery', request.id);
  }
}
