import { currentTraceparent } from '@meterbook/runtime';
import type { FastifyRequest } from 'fastify';
import { ApiError } from '../../edge/http/api-error';
import type { CustomerKey } from '../../edge/keys/api-key';
import { secretIn } from '../../edge/keys/authenticator';

/** Names are in lower case. */
export type Headers = Record<string, string | string[] | undefined>;

/** An account that does not exist has neither, unless the catalog has a default plan. */
export interface PlanTerms {
  plan?: string;
  priority?: string;
}

const HOP_BY_HOP = /^(connection|keep-alive|te|trailer|transfer-encoding|upgrade|proxy(-.*)?)$/;
const METERBOOK_HEADER = /^x-meterbook-/;
// With the last three, some frameworks let a caller swap the path after it has been priced.
const NOT_FOR_UPSTREAM = /^(host|expect|x-original-ur[il]|x-rewrite-url|script-name)$/;

/** The caller's headers without its key, plus the headers that identify it. */
export function upstreamHeaders(
  request: FastifyRequest,
  key: CustomerKey,
  { plan, priority }: PlanTerms,
): Headers {
  const { host, traceparent } = request.headers;
  const secret = secretIn(request.headers, true) ?? '';
  const passed = endToEnd(request.headers).filter(([name, value]) => {
    // CGI, WSGI and Rack cannot tell `x_meterbook_plan` from `x-meterbook-plan`.
    const plain = name.replace(/[^a-z\d]/g, '-');
    const isDisguised = plain !== name && /^(content|transfer|x-meterbook)-/.test(plain);
    const holdsKey = String(value).includes(secret);
    // Dropping a Content-* header could make the upstream read the body differently from the proxy.
    if (holdsKey && name.startsWith('content-'))
      throw ApiError.invalid(name, 'must not hold the key');
    return !isDisguised && !holdsKey && !NOT_FOR_UPSTREAM.test(plain);
  });
  // A socket that listens on IPv6 gives an IPv4 caller as ::ffff:192.0.2.1.
  const caller = request.raw.socket.remoteAddress?.replace(/^::ffff:(?=[\d.]+$)/, '');
  const hops = [request.headers['x-forwarded-for'], caller];
  return {
    'x-forwarded-proto': 'http',
    ...Object.fromEntries(passed),
    te: 'trailers',
    traceparent: currentTraceparent() ?? traceparent,
    'x-forwarded-for': hops.filter(Boolean).join(', '),
    'x-forwarded-host': host,
    'x-request-id': request.id,
    'x-meterbook-account': key.account,
    'x-meterbook-member': key.member ?? undefined,
    'x-meterbook-plan': plan,
    'x-meterbook-priority': priority,
  };
}

/** What the caller may see of the upstream's headers or trailers. */
export function callerHeaders(headers: Headers): Headers {
  return Object.fromEntries(endToEnd(headers));
}

function endToEnd(headers: Headers): [string, Headers[string]][] {
  // A body that has been priced as JSON must not lose the header that says so.
  const perHop = String(headers.connection ?? '')
    .split(',')
    .map((name) => name.trim().toLowerCase())
    .filter((name) => !name.startsWith('content-'));
  return Object.entries(headers).filter(
    ([name]) => !HOP_BY_HOP.test(name) && !METERBOOK_HEADER.test(name) && !perHop.includes(name),
  );
}
