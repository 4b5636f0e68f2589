import { CATALOG, type Stage } from './stage';

/** As much of JSON Schema as an example needs. */
export interface Schema {
  type?: string;
  enum?: unknown[];
  anyOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  minimum?: number;
}

export interface Route {
  name: string;
  method: string;
  /** With each parameter as `:name`. */
  url: string;
  isCustomers: boolean;
  takesPortalToken: boolean;
  isPublic: boolean;
  query: { name: string; required?: boolean; schema: Schema }[];
  body?: Schema;
}

const PRODUCT_BODY = { properties: { prompt: {}, model: {}, platforms: { items: {} } } };

/** Every route of the router, as the OpenAPI document describes it, and the proxy's. */
export async function listRoutes({ meterbook }: Stage): Promise<Route[]> {
  const { paths } = await meterbook.api.ok('GET', '/openapi.json');
  const own = meterbook.gateway.routes
    .filter(({ method }) => method !== 'HEAD')
    .map(({ method, url, access }) => {
      const operation = paths[url.replace(/:(\w+)/g, '{$1}')]?.[method.toLowerCase()];
      return {
        method,
        url,
        isCustomers: access.roles?.includes('customer') ?? false,
        takesPortalToken: access.roles?.includes('portal') ?? false,
        isPublic: access.isPublic ?? false,
        query: operation?.parameters.filter((parameter) => parameter.in === 'query') ?? [],
        body: operation?.requestBody?.content['application/json'].schema,
      };
    });
  const proxied = CATALOG.routes.map(({ method, path }) => ({
    method,
    url: path,
    isCustomers: true,
    takesPortalToken: false,
    isPublic: true,
    query: [{ name: 'limit', required: true, schema: { type: 'integer' } }],
    body: method === 'GET' ? undefined : PRODUCT_BODY,
  }));
  return [...own, ...proxied].map((route) => ({ ...route, name: `${route.method} ${route.url}` }));
}
