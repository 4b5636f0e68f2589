import type { Lookup, Records } from '@meterbook/credits';
import type { EventStore } from '@meterbook/event-store';
import { deserialise } from './stream';

export interface PendingLookup {
  stream: string;
  lookup: Lookup;
  /** Receives the event that is found. */
  records: Records;
}

/** Runs lookups for any number of accounts in one round trip. */
export async function lookUp(store: EventStore, lookups: readonly PendingLookup[]): Promise<void> {
  if (lookups.length === 0) return;
  const found = await store.find(lookups.map(({ stream, lookup }) => ({ stream, ...lookup })));
  lookups.forEach(({ lookup, records }, index) => {
    const event = found[index];
    records.set(lookup, event && deserialise(event));
  });
}
