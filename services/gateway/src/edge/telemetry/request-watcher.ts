import { isTracing, Logger, Settings } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyAdapter } from '@nestjs/platform-fastify';
import { context } from '@opentelemetry/api';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Listeners } from '../http/listeners';
import { isReserved } from '../http/reserved-paths';
import { CALLER_LEFT, countRequest } from './request-metrics';
import { beginServerSpan, endServerSpan } from './server-span';

const PROBES = new Set(['/healthz', '/readyz', '/metrics']);

/** Gives each request its metric, its span and its line in the debug log. */
@Injectable()
export class RequestWatcher {
  private readonly isDebugging: boolean;
  private readonly hasUpstream: boolean;

  constructor(
    host: HttpAdapterHost<FastifyAdapter>,
    private readonly listeners: Listeners,
    settings: Settings,
    private readonly logger: Logger,
  ) {
    this.isDebugging = logger.isDebugging;
    this.hasUpstream = settings.values.UPSTREAM_URL !== undefined;
    // Added this early, the hook runs before the dispatcher's, which may respond or forward.
    host.httpAdapter.getInstance().addHook('onRequest', (request, reply, proceed) => {
      this.watch(request, reply, proceed);
    });
  }

  private watch(request: FastifyRequest, reply: FastifyReply, proceed: () => void): void {
    const beganAt = performance.now();
    const route = this.routeOf(request);
    const traced = isTracing() && !PROBES.has(route) ? beginServerSpan(request, route) : undefined;

    // Unlike Fastify's `onResponse`, this also comes when the caller leaves.
    reply.raw.on('close', () => {
      const { id: requestId, method } = request;
      const status = reply.raw.headersSent ? reply.raw.statusCode : CALLER_LEFT;
      const durationMs = performance.now() - beganAt;
      countRequest(route, method, status, durationMs / 1_000);
      if (traced) endServerSpan(traced, status);
      if (!this.isDebugging) return;
      context.with(traced ?? context.active(), () => {
        this.logger.debug('Responded', { requestId, method, route, status, durationMs });
      });
    });
    if (traced) context.with(traced, proceed);
    else proceed();
  }

  /** The route's pattern, as the dispatcher will choose it. Never the path, which has ids in it. */
  private routeOf(request: FastifyRequest): string {
    const { url = 'unknown', config } = request.routeOptions;
    if (config.access?.isPublic || !this.listeners.isPublic(request)) return url;
    return this.hasUpstream && !isReserved(request.url) ? 'proxy' : 'unknown';
  }
}
