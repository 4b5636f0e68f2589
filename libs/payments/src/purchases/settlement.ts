import { LedgerClient } from '@meterbook/clients';
import { isRefused, type Refused } from '@meterbook/credits';
import { Logger, Loop } from '@meterbook/runtime';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { isPaid, type Purchase, takenBackFrom } from './purchase';
import { type Payment, PurchaseStore } from './purchase-store';

const RESUME_EVERY_MS = 5_000;
const MAX_RESUMED_AT_ONCE = 100;

/**
 * Tells the ledger where a paid purchase stands. The facts are committed first, and the ledger
 * posts only what has changed, so any replica may do this at any time and any number of times.
 */
@Injectable()
export class Settlement implements OnModuleInit, OnModuleDestroy {
  private readonly resuming: Loop;

  constructor(
    private readonly purchases: PurchaseStore,
    private readonly ledger: LedgerClient,
    logger: Logger,
  ) {
    const step = (): Promise<boolean> => this.resume();
    this.resuming = new Loop({
      task: 'grant paid purchases',
      logger,
      pauseMs: RESUME_EVERY_MS,
      step,
    });
  }

  onModuleInit(): void {
    this.resuming.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.resuming.stop();
  }

  /** Records that the money is there, and then settles. */
  async settlePaid(id: string, payment: Payment): Promise<Refused | undefined> {
    await this.purchases.notePayment(id, payment);
    await this.purchases.advance(id, 'paid');
    return this.settle(await this.purchases.find({ id }));
  }

  /** Resolves after the ledger's commit. It does nothing for a purchase that is not paid. */
  async settle(purchase: Purchase | undefined): Promise<Refused | undefined> {
    if (!purchase || !isPaid(purchase)) return undefined;
    const { id, account, pack, credits, bonus, revision } = purchase;
    const standing = { revision, takenBack: takenBackFrom(purchase) };
    const outcome = await this.ledger.execute({
      account,
      actor: purchase.actor ?? undefined,
      command: { type: 'settlePurchase', purchase: id, pack, credits, bonus, ...standing },
    });
    if (isRefused(outcome)) return outcome;
    if (purchase.progress === 'paid') await this.purchases.advance(id, 'granted');
    return undefined;
  }

  /** Finishes what a crash or an outage interrupted. Unlike Stripe, an operator does not retry. */
  private async resume(): Promise<boolean> {
    const page = await this.purchases.list({ progress: 'paid', limit: MAX_RESUMED_AT_ONCE });
    const results = await Promise.all(page.data.map((purchase) => this.settle(purchase)));
    const refused = results.find(isRefused);
    if (refused) throw new Error(refused.refusal.message);
    return page.nextCursor !== null;
  }
}
