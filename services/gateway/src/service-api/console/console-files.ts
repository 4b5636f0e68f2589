import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import fastifyStatic from '@fastify/static';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { GATEWAY_OPTIONS, type GatewayOptions } from '../../edge/http/listeners';

// A page holds an admin key or a portal token, so it may run, load and call nothing but what this gateway serves.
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

export const BILLING_PAGE_PATH = '/_meterbook/billing';

interface Page {
  name: string;
  /** Below the console's build folder. */
  file: string;
  paths: string[];
  assetsPath: string;
}

const PAGES: Page[] = [
  // Every address that is not an asset is one of the console's own.
  {
    name: 'console',
    file: 'index.html',
    paths: ['/console', '/console/*'],
    assetsPath: '/console/assets/',
  },
  {
    name: 'billing page',
    file: 'billing/billing.html',
    paths: [BILLING_PAGE_PATH],
    assetsPath: '/_meterbook/assets/',
  },
];

/** Serves the built console and billing page. Each has its own assets, beside its HTML file. */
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
      for (const page of PAGES) {
        for (const path of page.paths) scope.get(path, (_request, reply) => this.send(page, reply));
        await scope.register(fastifyStatic, {
          root: resolve(this.folder, dirname(page.file), 'assets'),
          prefix: page.assetsPath,
          decorateReply: false,
          index: false,
          // An asset's name holds the hash of its content.
          immutable: true,
          maxAge: '1y',
        });
      }
    });
  }

  private async send({ name, file }: Page, reply: FastifyReply): Promise<Buffer | string> {
    reply.header('cache-control', 'no-store');
    try {
      const html = await readFile(resolve(this.folder, file));
      reply.type('text/html; charset=utf-8');
      return html;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      reply.status(503).type('text/plain; charset=utf-8');
      return `The ${name} has not been built. Run "npm run build", then reload this page.\n`;
    }
  }
}
