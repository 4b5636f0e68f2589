import { applyDecorators, type Type } from '@nestjs/common';
import { RouteConfig } from '@nestjs/platform-fastify';
import { ApiBody, ApiOperation, ApiResponse } from '@nestjs/swagger';
import type { FastifyContextConfig, FastifyInstance } from 'fastify';
import type { z } from 'zod';
import { type Access, ANYONE, describeAccess, THE_PUBLIC } from '../keys/access';
import { jsonSchemaOf } from './shapes';

interface RouteTerms extends Omit<FastifyContextConfig, 'target'> {
  summary: string;
  access: Access;
  /** 200 by default. */
  status?: number;
  /** After this long the caller gets a 503. The time spent on its rate limit counts. */
  deadlineMs?: number;
  response?: z.ZodType;
  /** For the docs, where the handler checks the body itself. */
  body?: z.ZodType;
}

/**
 * Says who may call a route and what it responds with. The dispatcher enforces its access, and
 * `RouteHandlers` calls the method.
 */
export function Route(terms: RouteTerms): MethodDecorator {
  const { summary, status = 200, deadlineMs, response, body, ...config } = terms;
  const security = config.access.roles ? [{ bearer: [] }] : [];
  return (prototype, name, descriptor) => {
    const controller = prototype.constructor as Type<object>;
    applyDecorators(
      RouteConfig({ ...config, target: { controller, name: String(name), status, deadlineMs } }),
      ApiOperation({ summary, description: describeAccess(config.access), security }),
      ApiResponse({
        status,
        description: 'Success',
        ...(response && { standardSchema: response }),
      }),
      ...(body ? [ApiBody({ schema: jsonSchemaOf(body) })] : []),
    )(prototype, name, descriptor);
  };
}

export interface ListedRoute {
  method: string;
  url: string;
  access: Access;
}

// Libraries register these, so they cannot state their access. They are the same for everyone.
const STATIC_PAGES: [RegExp, Access][] = [
  [/^\/(docs|console|openapi\.json)(\/|\*|$)/, ANYONE],
  [/^\/_meterbook\/(billing$|assets\/)/, THE_PUBLIC],
];

/** Lists the routes as they are registered, and stops the start at one with no stated access. */
export class RouteTable {
  readonly routes: ListedRoute[] = [];

  constructor(fastify: FastifyInstance) {
    fastify.addHook('onRoute', (route) => {
      const { url } = route;
      const access = route.config?.access ?? STATIC_PAGES.find(([pages]) => pages.test(url))?.[1];
      if (!access) throw new Error(`The route ${url} does not say who may call it`);

      route.config = { ...route.config, access };
      for (const method of [route.method].flat()) this.routes.push({ method, url, access });
    });
  }
}
