import { type Amount, amountText, formatAmount, parseAmount } from '@meterbook/amounts';
import type { Cap } from '@meterbook/catalog';
import { z } from 'zod';
import type { Moment } from './account';
import { clockSpanHolding, HOUR_MS, type Time, timeAt, timeText } from './calendar';
import type { CapWindow } from './events';

// An account and each of its members keep one window for each `per`. Events record the windows as a
// spend leaves them, so a replay needs neither the catalog nor a time zone.

type Windows = readonly CapWindow[];

export const capSchema = z.object({
  cap: amountText,
  per: z.string(),
  used: amountText.describe('Open holds are not in it'),
  resetsAt: timeText.nullable().describe('null until a spend opens the window'),
});

export type CapView = z.output<typeof capSchema>;

export function capView(moment: Moment, { credits, per }: Cap, windows: Windows = []): CapView {
  const window = openWindow(moment, per, windows);
  return { cap: credits, per, used: window?.used ?? '0', resetsAt: window?.end ?? null };
}

/**
 * The windows once `amount` was spent at `time`, or nothing if there are none to keep. A window stays
 * open though the plan no longer has its cap, so that changing plan and back resets nothing.
 */
export function windowsAfterSpend(
  moment: Moment,
  caps: readonly Cap[] = [],
  windows: Windows = [],
  amount: Amount,
  time: Time,
): CapWindow[] | undefined {
  if (caps.length === 0 && windows.length === 0) return undefined;
  const open = windows.filter(({ end }) => end > moment.at);
  const pers = new Set([...caps, ...open].map(({ per }) => per));

  const after = [...pers].flatMap((per) => {
    const last = windows.find((window) => window.per === per);
    const window =
      openWindow(moment, per, windows) ??
      (amount > 0n ? windowOpenedBy(time, per, last, moment.at) : undefined);
    if (!window) return last ?? [];
    return time >= window.start ? withUse(window, amount) : window;
  });
  return after.length > 0 || windows.length > 0 ? after : undefined;
}

/** The windows less a refund, or nothing if its charge, made at `time`, counted in none that is open. */
export function windowsAfterRefund(
  { at }: Moment,
  windows: Windows = [],
  afterCharge: Windows = [],
  amount: Amount,
  time: Time,
): CapWindow[] | undefined {
  const hasCounted = ({ per, start, end }: CapWindow): boolean =>
    start <= time &&
    at < end &&
    afterCharge.some((each) => each.per === per && each.start === start);
  if (!windows.some(hasCounted)) return undefined;
  return windows.map((window) => (hasCounted(window) ? withUse(window, -amount) : window));
}

/** When a window of `1h` to `168h` ends. */
export function endOfWindow(start: Time, per: string): Time {
  return timeAt(Date.parse(start) + Number.parseInt(per) * HOUR_MS);
}

function openWindow({ account, at }: Moment, per: string, windows: Windows): CapWindow | undefined {
  const kept = windows.find((window) => window.per === per && window.end > at);
  if (kept || (per !== 'hour' && per !== 'day' && per !== 'week')) return kept;
  const { timeZone } = account.nextCalendar ?? account.calendar;
  return { per, ...clockSpanHolding(at, timeZone, per), used: '0' };
}

/** Late usage opens no window if it belongs to the last one, or if its own would be over by now. */
function windowOpenedBy(
  time: Time,
  per: string,
  last: CapWindow | undefined,
  now: Time,
): CapWindow | undefined {
  const end = endOfWindow(time, per);
  const isOver = end <= now || (last !== undefined && time < last.end);
  return isOver ? undefined : { per, start: time, end, used: '0' };
}

function withUse(window: CapWindow, change: Amount): CapWindow {
  return { ...window, used: formatAmount(parseAmount(window.used) + change) };
}
