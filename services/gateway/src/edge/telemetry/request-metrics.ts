import { counter, metrics, SECONDS } from '@meterbook/runtime';
import type { Histogram } from 'prom-client';

/** The status that web servers log when the caller disconnects before the response. */
export const CALLER_LEFT = 499;

const NAME = 'meterbook_http_request_seconds';
const HELP = 'Time to respond to a request';

interface Series {
  labels: { route: string; method: string; status: string };
  /** How many requests fell in each bucket of `SECONDS`, and then how many took longer. */
  counts: Float64Array;
  seconds: number;
}

interface Sample {
  metricName: string;
  labels: object;
  value: number;
}

/** By route pattern, method and status class. Node's parser admits only a fixed list of methods. */
const seriesByRoute = new Map<string, Series[]>();

// prom-client's histogram checks and hashes the labels of every observation. This one only adds,
// and takes prom-client's shape when it is scraped.
const histogram = {
  name: NAME,
  get: () => ({
    name: NAME,
    help: HELP,
    type: 'histogram',
    aggregator: 'sum',
    values: [...seriesByRoute.values()].flat().flatMap(samplesOf),
  }),
};
metrics.registerMetric(histogram as unknown as Histogram);

const STATUS_CLASSES = Array.from({ length: 10 }, (_, hundreds) => `${hundreds}xx`);

const failures = counter(
  'meterbook_http_failures_total',
  "Meterbook's own faults and outages, without those that the proxy passes on",
  ['status'],
);
// A series that first appears at 1 shows no increase.
for (const status of [500, 503]) failures.inc({ status }, 0);

export function countRequest(route: string, method: string, status: number, seconds: number): void {
  const series = seriesOf(route, method, STATUS_CLASSES[Math.floor(status / 100)] ?? 'other');
  let bucket = 0;
  while (seconds > (SECONDS[bucket] ?? Infinity)) bucket++;
  series.counts[bucket] = (series.counts[bucket] ?? 0) + 1;
  series.seconds += seconds;
}

export function countFailure(status: number): void {
  if (status >= 500) failures.inc({ status });
}

function seriesOf(route: string, method: string, status: string): Series {
  const known = seriesByRoute.get(route) ?? [];
  for (const series of known) {
    if (series.labels.method === method && series.labels.status === status) return series;
  }
  const counts = new Float64Array(SECONDS.length + 1);
  const series = { labels: { route, method, status }, counts, seconds: 0 };
  seriesByRoute.set(route, [...known, series]);
  return series;
}

function samplesOf({ labels, counts, seconds }: Series): Sample[] {
  let total = 0;
  const buckets = Array.from(counts, (count, bucket) => ({
    metricName: `${NAME}_bucket`,
    labels: { ...labels, le: SECONDS[bucket] ?? '+Inf' },
    value: (total += count),
  }));
  return [
    ...buckets,
    { metricName: `${NAME}_sum`, labels, value: seconds },
    { metricName: `${NAME}_count`, labels, value: total },
  ];
}
