import { type Logger, turnTracingOn, withinDeadline } from '@meterbook/runtime';
import { core, NodeSDK, resources } from '@opentelemetry/sdk-node';
import { VERSION } from '../package-files';

const MAX_FLUSH_MS = 5_000;

/** Starts the SDK as the `OTEL_*` settings say, and returns the function that flushes it. */
export function exportTraces(name: string, logger: Logger): () => Promise<void> {
  const identity = { 'service.name': name, 'service.version': VERSION };
  const sdk = new NodeSDK({
    resource: resources.defaultResource().merge(resources.resourceFromAttributes(identity)),
    // The process detector would export the command line, where a URL may hold a password.
    resourceDetectors: [resources.hostDetector, resources.envDetector],
    // Prometheus scrapes the metrics, and logs go to standard error.
    metricReaders: [],
    logRecordProcessors: [],
  });
  const warn = (error: unknown): void => logger.warn('Cannot export spans', { error });
  core.setGlobalErrorHandler(warn);
  sdk.start();
  turnTracingOn();
  return () => withinDeadline(sdk.shutdown(), MAX_FLUSH_MS, 'The collector').catch(warn);
}
