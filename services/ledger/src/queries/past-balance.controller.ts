import { RespondsTo } from '@meterbook/bus';
import { CatalogCache } from '@meterbook/clients';
import { LEDGER, type RequestOf } from '@meterbook/contracts';
import {
  type Account,
  type BalanceView,
  decide,
  evolve,
  initialState,
  isRefused,
  Records,
  type Refused,
  refuseField,
  type Time,
} from '@meterbook/credits';
import { EventStore } from '@meterbook/event-store';
import { Clock } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { deserialise, readStream } from '../accounts/stream';

/** Replays an account up to an instant. It shares nothing with the write path, and writes nothing. */
@Controller()
export class PastBalanceController {
  constructor(
    private readonly store: EventStore,
    private readonly catalogs: CatalogCache,
    private readonly clock: Clock,
  ) {}

  @RespondsTo(LEDGER.balanceAt)
  async balanceAt(request: RequestOf<typeof LEDGER.balanceAt>): Promise<BalanceView | Refused> {
    const { account: id, at: now } = request;
    if (now > this.clock.nowAsText()) return refuseField('at', 'must not be in the future');

    const circumstances = { now, catalogs: await this.catalogs.current(), past: new Records() };
    const account = await this.replayUntil(id, now);
    const { outcome } = decide<'readBalance'>(
      account,
      { command: { type: 'readBalance' } },
      circumstances,
    );
    return isRefused(outcome) ? outcome : outcome.answer;
  }

  private async replayUntil(id: string, instant: Time): Promise<Account> {
    let account = initialState(id);
    for await (const page of readStream(this.store, id)) {
      for (const event of page.map(deserialise)) {
        if (event.at > instant) return account;
        account = evolve(account, event);
      }
    }
    return account;
  }
}
