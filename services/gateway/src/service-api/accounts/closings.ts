import { Bus } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import { NOTIFIER } from '@meterbook/contracts';
import { type AccountView, isRefused } from '@meterbook/credits';
import { BillingAccounts } from '@meterbook/payments';
import { Database, Logger, Loop } from '@meterbook/runtime';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { type Generated, sql } from 'kysely';
import { accepted } from '../../edge/http/api-error';
import { KeyStore } from '../../edge/keys/key-store';
import { Profiles } from './profiles';

const POLL_MS = 2_000;
const CLOSINGS_PER_STEP = 100;
// After this long the ledger has dropped the command, so an account that is open will stay open.
const ABANDONED = sql<boolean>`requested_at < now() - interval '30 seconds'`;

interface Tables {
  'gateway.closings': { account: string; requested_at: Generated<Date> };
}

/**
 * Closes an account in the ledger, and then removes what the gateway and the notifier hold of it.
 * The closing is written down first, so that any gateway finishes it after a crash.
 */
@Injectable()
export class Closings implements OnModuleInit, OnModuleDestroy {
  private readonly loop: Loop;

  constructor(
    private readonly database: Database<Tables>,
    private readonly ledger: LedgerClient,
    private readonly keys: KeyStore,
    private readonly profiles: Profiles,
    private readonly billing: BillingAccounts,
    private readonly bus: Bus,
    logger: Logger,
  ) {
    const step = (): Promise<void> => this.finishPending();
    this.loop = new Loop({ task: 'finish closing accounts', logger, pauseMs: POLL_MS, step });
  }

  onModuleInit(): void {
    this.loop.start();
  }

  onModuleDestroy(): Promise<void> {
    return this.loop.stop();
  }

  async close(account: string, actor?: string): Promise<AccountView> {
    await this.database
      .insertInto('gateway.closings')
      .values({ account })
      .onConflict((conflict) =>
        conflict.column('account').doUpdateSet({ requested_at: sql`now()` }),
      )
      .execute();
    const outcome = await this.ledger.execute<'close'>({
      account,
      command: { type: 'close' },
      actor,
    });
    const { answer: closed } = accepted(outcome);
    await this.finish(account);
    return closed;
  }

  /** Call it for one account before reopening it, or the old keys would work again. */
  async finishPending(only?: string): Promise<void> {
    const pending = await this.database
      .selectFrom('gateway.closings')
      .select('account')
      .where((row) => row.and(only === undefined ? {} : { account: only }))
      .orderBy('requested_at')
      .limit(CLOSINGS_PER_STEP)
      .execute();

    for (const { account } of pending) {
      const outcome = await this.ledger.execute<'readAccount'>({
        account,
        command: { type: 'readAccount' },
      });
      if (!isRefused(outcome) && outcome.answer.closed) await this.finish(account);
      else
        await this.database
          .deleteFrom('gateway.closings')
          .where('account', '=', account)
          .where(ABANDONED)
          .execute();
    }
  }

  private async finish(account: string): Promise<void> {
    await this.keys.revokeAllOf(account);
    await this.billing.close(account);
    await this.profiles.erase(account);
    await this.bus.request(NOTIFIER.deleteWebhooksOf, { account });
    await this.database.deleteFrom('gateway.closings').where('account', '=', account).execute();
  }
}
