import { RespondsTo } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import {
  LEDGER,
  NOTIFIER,
  type Page,
  type RequestOf,
  type ResponseOf,
  type Webhook,
  type WebhookTerms,
} from '@meterbook/contracts';
import { type Refused, refuseField, refuseUnknown } from '@meterbook/credits';
import { Settings } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { isGuarded, namesPrivateHost } from '../sending/address-guard';
import { WebhookStore } from './webhook-store';

@Controller()
export class WebhooksController {
  constructor(
    private readonly webhooks: WebhookStore,
    private readonly settings: Settings,
    private readonly ledger: LedgerClient,
  ) {}

  @RespondsTo(NOTIFIER.createWebhook)
  async create(terms: WebhookTerms): Promise<ResponseOf<typeof NOTIFIER.createWebhook>> {
    if (isGuarded(terms, this.settings) && namesPrivateHost(new URL(terms.url))) {
      return refuseField('url', 'must not be a private, loopback or link-local address');
    }
    // The webhook starts at the log's head. The notifier's own cursor may lag, and starting there
    // would deliver events from before the webhook existed.
    return this.webhooks.create(terms, await this.ledger.request(LEDGER.logHead, null));
  }

  @RespondsTo(NOTIFIER.listWebhooks)
  list(request: RequestOf<typeof NOTIFIER.listWebhooks>): Promise<Page<Webhook>> {
    return this.webhooks.list(request);
  }

  @RespondsTo(NOTIFIER.deleteWebhooksOf)
  async deleteAllOf({ account }: { account: string }): Promise<null> {
    await this.webhooks.deleteAllOf(account);
    return null;
  }

  @RespondsTo(NOTIFIER.deleteWebhook)
  async delete(request: RequestOf<typeof NOTIFIER.deleteWebhook>): Promise<null | Refused> {
    return (await this.webhooks.delete(request)) ? null : refuseUnknown('webhook', request.id);
  }
}
