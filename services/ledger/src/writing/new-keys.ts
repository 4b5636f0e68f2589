import { exists, isPlainKey, quotedStartsOf, usageSourceOf } from '@meterbook/credits';
import type { EventStore } from '@meterbook/event-store';
import type { AccountBatch } from './account-batch';

const MAX_SOURCES_KEPT = 8;

/**
 * Chooses the accounts whose idempotency keys need no lookup. Nearly every key is new, and the append
 * refuses one that is not. It cannot refuse another spelling of a usage key, so an account is first
 * asked, once for each source, whether it has any.
 */
export async function assumeNewKeys(
  store: EventStore,
  batches: readonly AccountBatch[],
): Promise<void> {
  const doubts: { batch: AccountBatch; source: string }[] = [];
  for (const batch of batches) {
    if (batch.jobs.some(({ request: { key } }) => key !== undefined && !isPlainKey(key))) {
      batch.state = { ...batch.state, plainSources: undefined };
    } else if (!batch.jobs.some((job) => job.mayRepeat || job.request.isDryRun)) {
      batch.records.assumesNewKeys = true;
      for (const source of newSourcesOf(batch)) doubts.push({ batch, source });
    }
  }

  const asked = doubts
    .filter(({ batch }) => exists(batch.state.account))
    .flatMap(({ batch, source }) =>
      quotedStartsOf(source).map((prefix) => ({ batch, stream: batch.id, prefix })),
    );
  const mayHave = await store.mayHaveKeys(asked);
  for (const { batch } of asked.filter((_each, place) => mayHave[place])) {
    batch.records.assumesNewKeys = false;
  }

  for (const { batch, source } of doubts) {
    if (!batch.records.assumesNewKeys) continue;
    const known = batch.state.plainSources ?? [];
    batch.state = { ...batch.state, plainSources: [source, ...known].slice(0, MAX_SOURCES_KEPT) };
  }
}

function newSourcesOf({ jobs, state }: AccountBatch): string[] {
  const sources: string[] = [];
  for (const { request } of jobs) {
    const source = request.key === undefined ? undefined : usageSourceOf(request.key);
    if (source === undefined || state.plainSources?.includes(source)) continue;
    if (!sources.includes(source)) sources.push(source);
  }
  return sources;
}
