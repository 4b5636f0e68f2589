import type { Grouping } from '@meterbook/contracts';
import { DAY_MS, floorTo, QUARTER_HOUR_MS } from '../projection/rollups';
import type { Span, Stretch } from './offsets';

export type Source = 'days' | 'quarterHours' | 'transactions';

/** A part of a report's range that is read from one table. A sign of -1 subtracts it. */
export interface Piece extends Stretch {
  source: Source;
  sign: 1 | -1;
}

/** Covers a stretch from the coarsest tables whose rows each fall in one group of the report. */
export function piecesOf(stretch: Stretch, groupBy: readonly Grouping[], nowMs: number): Piece[] {
  const { offsetMs } = stretch;
  if (offsetMs % QUARTER_HOUR_MS !== 0) return [{ ...stretch, source: 'transactions', sign: 1 }];

  const { whole, raw } = roundToQuarterHours(stretch, nowMs);
  const rolledUp = offsetMs === 0 && !groupBy.includes('hour') ? byDays(whole) : [quarters(whole)];
  return [...rolledUp, ...raw]
    .filter(({ fromMs, toMs }) => fromMs < toMs)
    .map((part) => ({ ...stretch, ...part }));
}

type Part = Pick<Piece, 'fromMs' | 'toMs' | 'source' | 'sign'>;

/**
 * Rounds each end of the span to a quarter hour, and adds or subtracts single transactions for the
 * difference. It rounds in the direction with less elapsed time to read, so a report that ends now
 * reads almost no transactions.
 */
function roundToQuarterHours({ fromMs, toMs }: Span, nowMs: number): { whole: Span; raw: Part[] } {
  const edgeNear = (instantMs: number): number => {
    const before = floorTo(QUARTER_HOUR_MS, instantMs);
    const after = before + QUARTER_HOUR_MS;
    const isOnEdge = instantMs === before;
    return isOnEdge || instantMs - before < Math.min(after, nowMs) - instantMs ? before : after;
  };
  const whole = { fromMs: edgeNear(fromMs), toMs: edgeNear(toMs) };
  if (whole.fromMs >= whole.toMs) return { whole, raw: [difference(fromMs, toMs)] };
  return { whole, raw: [difference(fromMs, whole.fromMs), difference(whole.toMs, toMs)] };
}

function difference(fromMs: number, toMs: number): Part {
  return fromMs <= toMs
    ? { fromMs, toMs, source: 'transactions', sign: 1 }
    : { fromMs: toMs, toMs: fromMs, source: 'transactions', sign: -1 };
}

function byDays(span: Span): Part[] {
  const fromMs = floorTo(DAY_MS, span.fromMs + DAY_MS - 1);
  const toMs = floorTo(DAY_MS, span.toMs);
  if (fromMs >= toMs) return [quarters(span)];
  return [
    quarters({ fromMs: span.fromMs, toMs: fromMs }),
    { fromMs, toMs, source: 'days', sign: 1 },
    quarters({ fromMs: toMs, toMs: span.toMs }),
  ];
}

function quarters(span: Span): Part {
  return { ...span, source: 'quarterHours', sign: 1 };
}
