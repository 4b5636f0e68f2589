import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { withinDeadline } from './unavailable';

// Well inside Prometheus's default of ten seconds, so that an outage does not fail the scrape.
const READ_TIMEOUT_MS = 3_000;

/** The process's metrics. A label's values come from the code, never from a caller. */
export const metrics = new Registry();

export const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5];

export function counter(name: string, help: string, labelNames: string[] = []): Counter {
  return new Counter({ name, help, labelNames, registers: [metrics] });
}

export function gauge(name: string, help: string, labelNames: string[] = []): Gauge {
  return new Gauge({ name, help, labelNames, registers: [metrics] });
}

export function histogram(
  name: string,
  help: string,
  buckets: number[],
  labelNames: string[] = [],
): Histogram {
  return new Histogram({ name, help, buckets, labelNames, registers: [metrics] });
}

interface Source {
  labels: Record<string, string>;
  read: () => Promise<number>;
}

/**
 * A gauge that is read at each scrape. If the read fails, it reports no value instead of a stale
 * one.
 */
export class Reading {
  private readonly sources = new Map<string, Source>();
  private readonly gauge: Gauge;
  private collecting?: Promise<void>;

  constructor(name: string, help: string, labelNames: string[] = []) {
    // Anyone may scrape without a key, so overlapping scrapes share one read to limit the load on
    // the servers.
    const collect = (): Promise<void> =>
      (this.collecting ??= this.collect().finally(() => (this.collecting = undefined)));
    this.gauge = new Gauge({ name, help, labelNames, registers: [metrics], collect });
    this.gauge.remove({});
  }

  /** Takes the value from `read`, until the returned function is called. */
  follow(read: Source['read'], labels: Source['labels'] = {}): () => void {
    const key = JSON.stringify(labels);
    this.sources.set(key, { labels, read });
    return () => {
      if (this.sources.get(key)?.read !== read) return;
      this.sources.delete(key);
      this.gauge.remove(labels);
    };
  }

  private async collect(): Promise<void> {
    const readings = [...this.sources.values()].map(async ({ labels, read }) => {
      try {
        this.gauge.set(labels, await withinDeadline(read(), READ_TIMEOUT_MS, 'A server'));
      } catch {
        this.gauge.remove(labels);
      }
    });
    await Promise.all(readings);
  }
}
