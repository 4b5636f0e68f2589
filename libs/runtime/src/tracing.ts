import {
  type Context,
  context,
  createContextKey,
  isSpanContextValid,
  type Link,
  ROOT_CONTEXT,
  type Span,
  SpanStatusCode,
  trace,
  TraceFlags,
} from '@opentelemetry/api';
import { messageOf } from './logger';

/** In a context: the active span's copies, in the other traces that it serves. */
const COPIES = createContextKey('meterbook.copies');

// Versions after 00 may add fields.
const TRACEPARENT = /^(?!ff)[\da-f]{2}-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})(?:-[!-~]{0,64})?$/;

export const tracer = trace.getTracer('meterbook');

let isOn = false;

interface SpanOptions {
  /** The service that does the work: one process may run several. */
  service: string;
  /** The `traceparent` of each piece of work that the span serves. By default, the active span. */
  causes?: readonly (string | undefined)[];
  /**
   * Begins a new trace if there is no cause. Without this option such work gets no span, so polls
   * create no traces.
   */
  mayBegin?: boolean;
}

/** Call it once the SDK runs. Until then a span costs one test of a flag. */
export function turnTracingOn(): void {
  isOn = true;
}

export function isTracing(): boolean {
  return isOn;
}

/** The active span as a W3C `traceparent`, or nothing while telemetry is off. */
export function currentTraceparent(): string | undefined {
  const span = isOn ? trace.getActiveSpan()?.spanContext() : undefined;
  if (!span || !isSpanContextValid(span)) return undefined;
  return `00-${span.traceId}-${span.spanId}-${span.traceFlags.toString(16).padStart(2, '0')}`;
}

/** The trace that a CloudEvent names in its own attribute, if telemetry is on and it is well formed. */
export function traceparentOf(event: unknown): string | undefined {
  if (!isOn) return undefined;
  const { traceparent } = Object(event) as { traceparent?: unknown };
  return typeof traceparent === 'string' && TRACEPARENT.test(traceparent) ? traceparent : undefined;
}

/**
 * A batch serves many traces, and a span has one parent. So the span continues the first sampled
 * trace, each of the others gets a copy, and links join them.
 */
export function inSpan<Result>(
  name: string,
  options: SpanOptions,
  work: () => Promise<Result>,
): Promise<Result> {
  if (!isOn) return work();

  const { service, causes, mayBegin } = options;
  const parents = causes ? contextsOf(causes) : activeContexts();
  const sampled = parents.filter(isSampled);
  const parent = sampled[0] ?? parents[0] ?? (mayBegin ? ROOT_CONTEXT : undefined);
  // With no parent, any active span belongs to whichever request woke the worker, so the work runs
  // outside it.
  if (!parent) return context.with(ROOT_CONTEXT, work);

  const attributes = { 'meterbook.service': service };
  const others = sampled.slice(1);
  const span = tracer.startSpan(name, { attributes, links: others.flatMap(linkTo) }, parent);
  const links = [{ context: span.spanContext() }];
  const copies = others.map((other) => tracer.startSpan(name, { attributes, links }, other));
  const active = trace.setSpan(ROOT_CONTEXT, span).setValue(COPIES, copies);
  return context.with(active, () => endAfter(work, [span, ...copies]));
}

async function endAfter<Result>(work: () => Promise<Result>, spans: Span[]): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    const status = { code: SpanStatusCode.ERROR, message: messageOf(error) };
    for (const span of spans) span.setStatus(status);
    throw error;
  } finally {
    for (const span of spans) span.end();
  }
}

/** The global propagator is not used, because `OTEL_PROPAGATORS` may leave the W3C's out of it. */
function contextsOf(causes: readonly (string | undefined)[]): Context[] {
  return [...new Set(causes)].flatMap((traceparent = '') => {
    const [, traceId = '', spanId = '', flags = ''] = TRACEPARENT.exec(traceparent) ?? [];
    const span = { traceId, spanId, traceFlags: parseInt(flags, 16), isRemote: true };
    return isSpanContextValid(span) ? trace.setSpanContext(ROOT_CONTEXT, span) : [];
  });
}

function activeContexts(): Context[] {
  const span = trace.getActiveSpan();
  const copies = (context.active().getValue(COPIES) ?? []) as Span[];
  return span ? [span, ...copies].map((each) => trace.setSpan(ROOT_CONTEXT, each)) : [];
}

function isSampled(parent: Context): boolean {
  return Boolean((trace.getSpanContext(parent)?.traceFlags ?? 0) & TraceFlags.SAMPLED);
}

function linkTo(parent: Context): Link[] {
  const linked = trace.getSpanContext(parent);
  return linked ? [{ context: linked }] : [];
}
