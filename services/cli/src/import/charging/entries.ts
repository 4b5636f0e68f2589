import type { UsageEvent } from 'meterbook/sdk';
import type { Rejection } from '../files/records';
import type { RowCounter } from '../rows/row-counter';
import { derivedId, digestOf } from '../rows/row-identity';
import type { Row } from '../rows/row-reader';
import type { Entry } from './row-sender';

export function toEntry(
  row: Row | Rejection,
  counter: RowCounter,
  { source, dryRun }: { source: string; dryRun?: boolean },
): Entry {
  const { line } = row;
  if ('problem' in row) return { line, outcome: { status: 'rejected', message: row.problem } };

  const digest = digestOf(row);
  const count = counter.add(digest);
  const isRepeat = row.id !== undefined && count > 1;
  if (isRepeat && dryRun) return { line, outcome: { status: 'duplicate' } };
  return { line, isRepeat, event: toEvent(row, row.id ?? derivedId(digest, count), source) };
}

function toEvent(row: Row, id: string, source: string): UsageEvent {
  const { account, operation, time, member, quantity, usage, dimensions } = row;
  return {
    specversion: '1.0',
    id,
    source,
    type: operation,
    subject: account,
    // The ledger stores milliseconds. Finer digits are dropped here, but still count in a derived id.
    time: time?.replace(/(\.\d{3})\d+/, '$1'),
    data: { member, quantity, usage, dimensions },
  };
}
