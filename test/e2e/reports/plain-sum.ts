import { formatAmount, formatMeasure, parseAmount, parseMeasure } from '@meterbook/amounts';

const MINUTE_MS = 60_000;

/** A consumption report worked out from the transactions, one at a time and with no shortcut. */
export function plainSum(transactions, query) {
  const { from = '', to = 'never', groupBy, timeZone = 'UTC' } = query;
  const clock = wallClock(timeZone);
  const groups = new Map();
  const total = { credits: 0n, count: 0, usage: {} };

  for (const charge of transactions.filter(({ type }) => type === 'charge')) {
    const time = charge.time ?? charge.createdAt;
    const isFiltered = ['account', 'member', 'operation'].some(
      (name) => query[name] !== undefined && query[name] !== charge[name],
    );
    if (isFiltered || time < from || time >= to) continue;

    const refunds = transactions.filter((each) => each.charge === charge.id);
    const credits = refunds.reduce(
      (rest, { amount }) => rest - parseAmount(amount),
      parseAmount(charge.amount),
    );
    if (refunds.length > 0 && credits === 0n) continue;

    const values = groupBy.map((name) => valueOf(name, charge, Date.parse(time), clock));
    const key = JSON.stringify(values);
    if (!groups.has(key)) groups.set(key, { values, credits: 0n, count: 0, usage: {} });
    for (const sums of [groups.get(key), total]) {
      sums.credits += credits;
      sums.count++;
      for (const [name, measure] of Object.entries(charge.usage ?? {})) {
        sums.usage[name] = (sums.usage[name] ?? 0n) + parseMeasure(measure);
      }
    }
  }

  const show = ({ credits, count, usage }) => ({
    credits: formatAmount(credits),
    count,
    usage:
      query.include &&
      Object.fromEntries(Object.entries(usage).map(([name, sum]) => [name, formatMeasure(sum)])),
  });
  const rows = [...groups.values()].sort(byValues).map((sums) => ({
    ...Object.fromEntries(groupBy.map((name, index) => [name, sums.values[index]])),
    ...show(sums),
  }));
  return { total: show(total), rows };
}

function valueOf(name, charge, instant, clock) {
  if (name === 'month') return clock(instant).slice(0, 7);
  if (name === 'day') return clock(instant).slice(0, 10);
  if (name.startsWith('dimensions.')) return charge.dimensions?.[name.slice(11)] ?? null;
  if (name !== 'hour') return (name === 'model' ? charge.dimensions?.model : charge[name]) ?? null;

  // Steps back for as long as the clock shows the same hour and offset.
  let start = instant - (instant % MINUTE_MS);
  while (clock(start - MINUTE_MS) === clock(instant)) start -= MINUTE_MS;
  return new Date(start).toISOString();
}

const readings = new Map();

/** Reads as `2027-01-31 05 GMT+05:45`. */
function wallClock(timeZone) {
  const format = new Intl.DateTimeFormat('sv', {
    timeZone,
    year: 'numeric',
    month: '2-digit',
    day: '2-digit',
    hour: '2-digit',
    timeZoneName: 'longOffset',
  });
  return (instant) => {
    const key = `${timeZone} ${instant}`;
    if (!readings.has(key)) readings.set(key, format.format(instant));
    return readings.get(key);
  };
}

function byValues(first, second) {
  const place = first.values.findIndex((value, index) => value !== second.values[index]);
  const [one, other] = [first.values[place], second.values[place]];
  return one === null ? 1 : other === null || one < other ? -1 : 1;
}
