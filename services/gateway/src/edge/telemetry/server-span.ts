import { tracer } from '@meterbook/runtime';
import {
  type Context,
  propagation,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import type { FastifyRequest } from 'fastify';

/** Continues the caller's trace or begins one, and returns the context for the handler. */
export function beginServerSpan({ id, method, headers }: FastifyRequest, route: string): Context {
  const attributes = {
    'meterbook.service': 'gateway',
    'meterbook.request_id': id,
    'http.request.method': method,
    'http.route': route,
  };
  const caller = propagation.extract(ROOT_CONTEXT, headers);
  const span = tracer.startSpan(
    `${method} ${route}`,
    { kind: SpanKind.SERVER, attributes },
    caller,
  );
  return trace.setSpan(caller, span);
}

/** For the proxy, which learns a call's route from the catalog. */
export function nameServerSpan(method: string, route: string): void {
  trace.getActiveSpan()?.updateName(`${method} ${route}`).setAttribute('http.route', route);
}

export function endServerSpan(traced: Context, status: number): void {
  const span = trace.getSpan(traced)?.setAttribute('http.response.status_code', status);
  if (status >= 500) span?.setStatus({ code: SpanStatusCode.ERROR });
  span?.end();
}
