import { NodeSDK, tracing } from '@opentelemetry/sdk-node';
import { inSpan, turnTracingOn } from './tracing';

const TRACE = 'a'.repeat(32);
const PARENT = 'b'.repeat(16);

const exporter = new tracing.InMemorySpanExporter();
let sdk;

beforeAll(() => {
  process.env.OTEL_PROPAGATORS = 'b3';
  const spanProcessors = [new tracing.SimpleSpanProcessor(exporter)];
  const tracesOnly = { autoDetectResources: false, metricReaders: [], logRecordProcessors: [] };
  sdk = new NodeSDK({ spanProcessors, ...tracesOnly });
  sdk.start();
  turnTracingOn();
});
afterEach(() => exporter.reset());
afterAll(async () => {
  delete process.env.OTEL_PROPAGATORS;
  await sdk.shutdown();
});

async function parentsAfter(traceparent) {
  await inSpan('work', { service: 'ledger', causes: [traceparent] }, async () => {});
  return exporter
    .getFinishedSpans()
    .map(({ parentSpanContext: { traceId, spanId } }) => [traceId, spanId]);
}

it.each([`00-${TRACE}-${PARENT}-01`, `01-${TRACE}-${PARENT}-03-more`])(
  'continues %s, whatever OTEL_PROPAGATORS says',
  async (traceparent) => {
    expect(await parentsAfter(traceparent)).toEqual([[TRACE, PARENT]]);
  },
);

it.each([`00-${TRACE}-${PARENT}-00`, `00-${'0'.repeat(32)}-${PARENT}-01`, 'nonsense', undefined])(
  'records no span for %s',
  async (traceparent) => {
    expect(await parentsAfter(traceparent)).toEqual([]);
  },
);
