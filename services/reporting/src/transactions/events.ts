import type { LedgerClient } from '@meterbook/clients';
import { LEDGER, type ListedTransaction } from '@meterbook/contracts';
import { type TransactionEvent, usageEventOf } from '@meterbook/credits';

interface Place {
  account: string;
  version: string | number;
}

/**
 * The events behind some rows, for what the table does not keep. It cannot gain a column: a version 1
 * replica would leave it empty during an upgrade, and version 1's rebuild would drop it.
 */
export async function eventsOf<Event extends TransactionEvent>(
  ledger: LedgerClient,
  rows: readonly Place[],
): Promise<Map<Place, Event | undefined>> {
  if (rows.length === 0) return new Map();
  const wanted = rows.map(({ account, version }) => ({ account, version: Number(version) }));
  const events = (await ledger.request(LEDGER.readEvents, wanted)) as (Event | null)[];
  return new Map(rows.map((row, index) => [row, events[index] ?? undefined]));
}

/** The usage event that made a transaction, read from the key that `usageKey` gave its receipt. */
export function originOf(
  event: TransactionEvent | undefined,
): Pick<ListedTransaction, 'source' | 'eventId'> {
  const origin = usageEventOf(event?.receipt?.key ?? '');
  return origin ? { source: origin.source, eventId: origin.id } : {};
}
