import { RespondsTo } from '@meterbook/bus';
import { type DeadLetter, LEDGER, type Page, type PageRequest } from '@meterbook/contracts';
import { type Refused, refuseUnknown } from '@meterbook/credits';
import { Clock } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { DeadLetters, type Rejection } from './dead-letters';
import { UsageCharger, type UsageOutcome } from './usage-charger';

const RETRY_PAGE_SIZE = 500;

@Controller()
export class DeadLettersController {
  constructor(
    private readonly deadLetters: DeadLetters,
    private readonly charger: UsageCharger,
    private readonly clock: Clock,
  ) {}

  @RespondsTo(LEDGER.listDeadLetters)
  list(page: PageRequest): Promise<Page<DeadLetter>> {
    return this.deadLetters.list(page);
  }

  @RespondsTo(LEDGER.countDeadLetters)
  count(): Promise<number> {
    return this.deadLetters.count();
  }

  @RespondsTo(LEDGER.deleteDeadLetter)
  async discard({ id }: { id: string }): Promise<null | Refused> {
    return (await this.deadLetters.remove([id])) > 0 ? null : refuseUnknown('dead letter', id);
  }

  @RespondsTo(LEDGER.retryDeadLetters)
  async retry({ ids }: { ids?: string[] }): Promise<{ charged: number; remaining: number }> {
    let charged = 0;
    for await (const letters of this.deadLetters.pages(ids, RETRY_PAGE_SIZE)) {
      charged += await this.retryAll(letters);
    }
    return { charged, remaining: await this.deadLetters.count() };
  }

  /**
   * Removes the letters that are now charged or duplicates, and updates the reason of those
   * rejected again.
   */
  private async retryAll(letters: (Rejection & { id: string })[]): Promise<number> {
    const events = letters.map((letter) => ({
      ...letter,
      value: JSON.parse(letter.json) as unknown,
    }));
    const outcomes = await this.charger.charge(events, this.clock.now());
    const settled = letters.filter((_letter, index) => isSettled(outcomes[index]));
    await this.deadLetters.remove(settled.map(({ id }) => id));
    await this.charger.conclude(events, outcomes);
    return outcomes.filter(({ status }) => status === 'charged').length;
  }
}

function isSettled(outcome: UsageOutcome | undefined): boolean {
  return outcome?.status === 'charged' || outcome?.status === 'duplicate';
}
