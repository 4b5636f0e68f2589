import type { FastifyInstance } from 'fastify';
import { type Access, ANYONE } from '../keys/access';

export interface ListedRoute {
  method: string;
  url: string;
  access: Access;
}

// Libraries register these, so they cannot state their access. They are the same for everyone.
const STATIC_PAGES = /^\/(docs|console|openapi\.json)(\/|\*|$)/;

/** Lists the routes as they are registered, and stops the start at one with no stated access. */
export class RouteTable {
  readonly routes: ListedRoute[] = [];

  constructor(fastify: FastifyInstance) {
    fastify.addHook('onRoute', (route) => {
      const { url } = route;
      const access = route.config?.access ?? (STATIC_PAGES.test(url) ? ANYONE : undefined);
      if (!access) throw new Error(`The route ${url} does not say who may call it`);

      route.config = { ...route.config, access };
      for (const method of [route.method].flat()) this.routes.push({ method, url, access });
    });
  }
}
