import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import fastifyStatic from '@fastify/static';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { GATEWAY_OPTIONS, type GatewayOptions } from '../../edge/http/listeners';

// The page holds an admin key, so it may run, load and call nothing but what this gateway serves.
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "font-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
];

export const SECURITY_HEADERS = {
  'content-security-policy': POLICY.join('; '),
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
};

const NOT_BUILT = 'The console has not been built. Run "npm run build", then reload this page.\n';

/** Serves the built console. Every address that is not an asset is one of the page's own. */
@Injectable()
export class ConsoleFiles implements OnModuleInit {
  private readonly folder: string;

  constructor(
    private readonly host: HttpAdapterHost,
    @Inject(GATEWAY_OPTIONS) { assets }: GatewayOptions,
  ) {
    this.folder = resolve(assets, 'console');
  }

  onModuleInit(): void {
    // A plugin of its own keeps the headers off the API's responses.
    this.host.httpAdapter.getInstance<FastifyInstance>().register(async (scope) => {
      scope.addHook('onRequest', (_request, reply, proceed) => {
        reply.headers(SECURITY_HEADERS);
        proceed();
      });
      scope.get('/console', (_request, reply) => this.sendPage(reply));
      scope.get('/console/*', (_request, reply) => this.sendPage(reply));
      await scope.register(fastifyStatic, {
        root: resolve(this.folder, 'assets'),
        prefix: '/console/assets/',
        decorateReply: false,
        index: false,
        // An asset's name holds the hash of its content.
        immutable: true,
        maxAge: '1y',
      });
    });
  }

  private async sendPage(reply: FastifyReply): Promise<Buffer | string> {
    reply.header('cache-control', 'no-store');
    try {
      const page = await readFile(resolve(this.folder, 'index.html'));
      reply.type('text/html; charset=utf-8');
      return page;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      reply.status(503).type('text/plain; charset=utf-8');
      return NOT_BUILT;
    }
  }
}
