import { isUtf8 } from 'node:buffer';
import { Consumes, type QueuedMessage, textOf } from '@meterbook/bus';
import { eventsIn, jsonOfEvent, USAGE_QUEUE } from '@meterbook/contracts';
import { Clock } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { DeadLetters } from './dead-letters';
import { UsageCharger } from './usage-charger';

@Controller()
export class UsageController {
  constructor(
    private readonly charger: UsageCharger,
    private readonly deadLetters: DeadLetters,
    private readonly clock: Clock,
  ) {}

  /** Resolves when each of the message's events is committed or a dead letter. */
  @Consumes(USAGE_QUEUE)
  async consume({ data, ageMs }: QueuedMessage): Promise<void> {
    const arrivedAt = this.clock.now() - Math.max(ageMs, 0);
    const payload = parse(data);
    if (payload === undefined) {
      const problem = { code: 'INVALID_REQUEST', message: 'The message is not JSON in UTF-8' };
      const json = jsonOfEvent({ value: textOf(data) });
      return this.deadLetters.keep([{ ...problem, json, arrivedAt }]);
    }

    const events = eventsIn(payload).map(({ value }) => ({ value, arrivedAt }));
    // Events are validated against their arrival time, so that time spent in the queue cannot
    // change the result that their sender was told.
    await this.charger.conclude(events, await this.charger.charge(events, arrivedAt));
  }
}

function parse(data: Uint8Array): unknown {
  try {
    return isUtf8(data) ? JSON.parse(textOf(data).replace(/^\uFEFF/, '')) : undefined;
  } catch {
    return undefined;
  }
}
