import { isTracing, Logger } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyAdapter } from '@nestjs/platform-fastify';
import { context } from '@opentelemetry/api';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { MeteringProxy } from '../../proxy/metering-proxy';
import { Listeners } from '../http/listeners';
import { countRequest } from './request-metrics';
import { beginServerSpan, endServerSpan } from './server-span';

// What web servers log when the caller left before any answer.
const CALLER_LEFT = 499;
const PROBES = new Set(['/healthz', '/readyz', '/metrics']);

/** Gives each request its metric, its span and its line in the debug log. */
@Injectable()
export class RequestWatcher {
  private readonly isDebugging: boolean;

  constructor(
    host: HttpAdapterHost<FastifyAdapter>,
    private readonly listeners: Listeners,
    private readonly proxy: MeteringProxy,
    private readonly logger: Logger,
  ) {
    this.isDebugging = logger.isDebugging;
    // Added this early, the hook runs before the edge's, which may answer or forward the request.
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
        this.logger.debug('Answered', { requestId, method, route, status, durationMs });
      });
    });
    if (traced) context.with(traced, proceed);
    else proceed();
  }

  /** The route's pattern, as the edge will choose it. Never the path, which has ids in it. */
  private routeOf(request: FastifyRequest): string {
    const { url = 'unknown', config } = request.routeOptions;
    if (config.access?.isPublic || !this.listeners.isPublic(request)) return url;
    return this.proxy.hasUpstream ? 'proxy' : 'unknown';
  }
}
