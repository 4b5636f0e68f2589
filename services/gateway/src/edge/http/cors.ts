import { Settings } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ApiError } from './api-error';

// A page can read no header of a response from another origin, beyond a few, unless it is listed.
const EXPOSED_HEADERS = [
  'x-credit-cost',
  'x-credits-remaining',
  'x-ratelimit-limit',
  'x-ratelimit-remaining',
  'x-ratelimit-reset',
  'x-request-id',
  'retry-after',
  'idempotent-replayed',
  'meterbook-stale',
].join(', ');

const EXPOSE = 'access-control-expose-headers';
const MAX_PREFLIGHT_AGE_SECONDS = 600;

/** Lets the pages of the origins in `METERBOOK_CORS_ORIGINS` call the public port. */
@Injectable()
export class Cors {
  private readonly origins?: string[];

  constructor(settings: Settings) {
    this.origins = settings.values.CORS_ORIGINS;
  }

  /** It comes before anything can fail, so that a page can read errors too. */
  addHeaders({ headers: { origin } }: FastifyRequest, reply: FastifyReply): void {
    if (!this.origins) return;
    // Also without an Origin, or a cache would give that response to a page.
    reply.header('vary', 'Origin');
    if (!this.allows(origin)) return;
    reply.header('access-control-allow-origin', origin).header(EXPOSE, EXPOSED_HEADERS);
  }

  /** Without the setting, a preflight is an OPTIONS request like any other. */
  isPreflight({ method, headers }: FastifyRequest): boolean {
    return (
      this.origins !== undefined &&
      method === 'OPTIONS' &&
      headers.origin !== undefined &&
      headers['access-control-request-method'] !== undefined
    );
  }

  /**
   * Allows any method and header that a listed origin asks for. The product's own are unknown here,
   * and each release of a model provider's client may add one.
   */
  respondToPreflight({ headers }: FastifyRequest, reply: FastifyReply): void {
    if (!this.allows(headers.origin)) {
      throw ApiError.of('FORBIDDEN', 'This origin is not in METERBOOK_CORS_ORIGINS');
    }
    reply.status(204).headers({
      vary: 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers',
      'access-control-allow-methods': headers['access-control-request-method'],
      'access-control-allow-headers': headers['access-control-request-headers'] ?? 'authorization',
      'access-control-max-age': MAX_PREFLIGHT_AGE_SECONDS,
    });
    reply.send();
  }

  private allows(origin: string | undefined): boolean {
    return origin !== undefined && this.origins?.includes(origin) === true;
  }
}

type Headers = Record<string, string | number | string[] | undefined>;

/**
 * An upstream's headers with the edge's own over them. If the edge handles CORS, which its `Vary`
 * shows, then it alone says who may read the response, and the two lists that both write are joined.
 */
export function withEdgeHeaders(upstream: Headers, edge: Headers): Headers {
  if (edge.vary === undefined) return { ...upstream, ...edge };

  const others = Object.entries(upstream).filter(([name]) => !name.startsWith('access-control-'));
  const lists = ['vary', EXPOSE]
    .filter((name) => edge[name] !== undefined)
    .map((name) => [name, joinLists(upstream[name], edge[name])]);
  return { ...Object.fromEntries(others), ...edge, ...(Object.fromEntries(lists) as Headers) };
}

function joinLists(...lists: Headers[string][]): string {
  const names = lists.flatMap((list) => String(list ?? '').match(/[^\s,]+/g) ?? []);
  return [...new Map(names.map((name) => [name.toLowerCase(), name])).values()].join(', ');
}
