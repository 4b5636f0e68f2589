import type { AmountText } from '@meterbook/amounts';
import { shareTakenBack } from '@meterbook/credits';
import { Logger, Loop } from '@meterbook/runtime';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { Ledger } from '../../edge/ledger/ledger';
import { isPaid, type Purchase } from './purchase';
import { PurchaseStore } from './purchase-store';
import { minorUnitsOf } from './stripe/minor-units';

const RESUME_EVERY_MS = 5_000;
const MAX_RESUMED_AT_ONCE = 100;

export function takenBackFrom({
  credits,
  bonus,
  price,
  currency,
  reversals,
}: Purchase): AmountText {
  return shareTakenBack({ credits, bonus, price: minorUnitsOf(price, currency) }, reversals);
}

/**
 * Tells the ledger where a paid purchase stands. The facts are committed first, and the ledger
 * posts only what has changed, so any replica may do this at any time and any number of times.
 */
@Injectable()
export class Settlement implements OnModuleInit, OnModuleDestroy {
  private readonly resuming: Loop;

  constructor(
    private readonly purchases: PurchaseStore,
    private readonly ledger: Ledger,
    logger: Logger,
  ) {
    const turn = (): Promise<boolean> => this.resume();
    this.resuming = new Loop({
      task: 'grant paid purchases',
      logger,
      restMs: RESUME_EVERY_MS,
      turn,
    });
  }

  onModuleInit(): void {
    this.resuming.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.resuming.stop();
  }

  /** Records that the money is there, and then settles. */
  async settlePaid(id: string): Promise<void> {
    await this.purchases.advance(id, 'paid');
    await this.settle(await this.purchases.find({ id }));
  }

  /** Resolves after the ledger's commit. It does nothing for a purchase that is not paid. */
  async settle(purchase: Purchase | undefined): Promise<void> {
    if (!purchase || !isPaid(purchase)) return;
    const { id, account, pack, credits, bonus, revision } = purchase;
    const standing = { revision, takenBack: takenBackFrom(purchase) };
    await this.ledger.ask(account, {
      type: 'settlePurchase',
      purchase: id,
      pack,
      credits,
      bonus,
      ...standing,
    });
    if (purchase.progress === 'paid') await this.purchases.advance(id, 'granted');
  }

  /** Finishes what a crash or an outage cut short. Nobody retries a manual confirmation for us. */
  private async resume(): Promise<boolean> {
    const page = await this.purchases.list({ progress: 'paid', limit: MAX_RESUMED_AT_ONCE });
    await Promise.all(page.data.map((purchase) => this.settle(purchase)));
    return page.nextCursor !== null;
  }
}
