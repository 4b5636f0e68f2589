import { Bus, cutBySize } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import {
  foldAccountId,
  idSchema,
  LOOKUPS,
  MAX_EVENTS_PER_BATCH,
  recordedUsageSchema,
  usageEventSchema,
  usageTermsSchema,
} from '@meterbook/contracts';
import { timeText, usageKey } from '@meterbook/credits';
import { Clock, isOutage } from '@meterbook/runtime';
import { Body, Controller, Post } from '@nestjs/common';
import { z } from 'zod';
import { Route } from '../../edge/http/route';
import { READERS } from '../../edge/keys/access';

const { subject, source, id } = usageEventSchema.shape;

const eventNames = z.strictObject({
  events: z.array(z.strictObject({ subject, source, id })).max(MAX_EVENTS_PER_BATCH),
});

const foundEvents = z.object({ results: z.array(recordedUsageSchema.nullable()) });

const accountIds = z.strictObject({ ids: z.array(idSchema).max(MAX_EVENTS_PER_BATCH) });

const foundAccounts = z.object({
  now: timeText,
  results: z.array(
    z.object({
      id: z.string(),
      terms: usageTermsSchema.nullable().describe('null if there is no such account'),
      similar: z
        .array(z.string())
        .describe('If there is none: the accounts whose ids differ by case or a final point'),
    }),
  ),
});

/** What an importer needs to know before it charges. These routes change nothing. */
@Controller('v1')
export class LookupsController {
  constructor(
    private readonly ledger: LedgerClient,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  @Post('events/lookup')
  @Route({ summary: 'Find usage events by their ids', access: READERS, response: foundEvents })
  async events(
    @Body({ schema: eventNames }) { events }: z.output<typeof eventNames>,
  ): Promise<z.output<typeof foundEvents>> {
    const keys = events.map(({ subject, source, id }) => ({
      account: subject,
      key: usageKey(source, id),
    }));
    const runs = cutBySize(keys, (key) => JSON.stringify(key));
    const found = await Promise.all(runs.map((run) => this.ledger.request(LOOKUPS.usage, run)));
    return { results: found.flat() };
  }

  @Post('accounts/lookup')
  @Route({ summary: 'Find accounts by their ids', access: READERS, response: foundAccounts })
  async accounts(
    @Body({ schema: accountIds }) { ids }: z.output<typeof accountIds>,
  ): Promise<z.output<typeof foundAccounts>> {
    const terms = await this.ledger.request(LOOKUPS.terms, ids);
    const spellings = await this.spellingsOf(ids.filter((_, index) => !terms[index]));
    const results = ids.map((id, index) => {
      const similar = terms[index] ? [] : (spellings.get(foldAccountId(id)) ?? []);
      return { id, terms: terms[index] ?? null, similar };
    });
    return { now: this.clock.nowAsText(), results };
  }

  /**
   * Reporting knows every spelling, but may be behind or unavailable. So the ledger is also asked
   * for the likeliest two: all lower case, and all upper case.
   */
  private async spellingsOf(unknown: string[]): Promise<Map<string, string[]>> {
    const spellings = new Map<string, string[]>();
    if (unknown.length === 0) return spellings;
    const folded = unknown.map(foldAccountId);
    const guessed = new Set(folded.flatMap((id) => [id, id.toUpperCase()]));
    for (const id of unknown) guessed.delete(id);
    const guesses = [...guessed];
    const [terms, reported] = await Promise.all([
      this.ledger.request(LOOKUPS.terms, guesses),
      this.bus.request(LOOKUPS.spellings, folded).catch((error: unknown) => {
        if (isOutage(error)) return [];
        throw error;
      }),
    ]);
    for (const id of new Set([...guesses.filter((_, index) => terms[index]), ...reported])) {
      const fold = foldAccountId(id);
      spellings.set(fold, [...(spellings.get(fold) ?? []), id]);
    }
    return spellings;
  }
}
