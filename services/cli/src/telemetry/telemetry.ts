import type { ServiceName } from '@meterbook/contracts';
import { type Logger, metrics, Reading } from '@meterbook/runtime';
import { collectDefaultMetrics } from 'prom-client';

const ENDPOINTS = ['OTEL_EXPORTER_OTLP_ENDPOINT', 'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT'];

export interface Telemetry {
  /** Sends the spans that are left. It never throws, and does not wait long. */
  stop(): Promise<void>;
}

/**
 * Starts the process's metrics and, if an OTLP endpoint is set, tracing. Call it once in each
 * thread that runs services, before they start. `name` is the default of `OTEL_SERVICE_NAME`.
 */
export async function startTelemetry(name: string, logger: Logger): Promise<Telemetry> {
  collectDefaultMetrics({ register: metrics });
  const hasEndpoint = ENDPOINTS.some((setting) => process.env[setting]?.trim());
  if (!hasEndpoint || process.env['OTEL_SDK_DISABLED']?.trim().toLowerCase() === 'true') {
    return { stop: () => Promise.resolve() };
  }
  // The SDK is slow to load, and its tracking of context slows every promise.
  const { exportTraces } = await import('./export-traces');
  return { stop: exportTraces(name, logger) };
}

// The label is not `service`, which the Prometheus operator gives to every target.
const ready = new Reading('meterbook_ready', '1 while the service is able to work', ['component']);

/** Exports the state of `/readyz` as a metric, until the returned function is called. */
export function reportReadiness(
  component: ServiceName,
  findProblems: () => Promise<string[]>,
): () => void {
  return ready.follow(async () => Number((await findProblems()).length === 0), { component });
}
