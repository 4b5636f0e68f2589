import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

/** Two metered routes of the default catalog, a fixed and a measured one, and what each costs here. */
export const METERED_ROUTES = [
  { path: '/v1/content/transform', cost: 1 },
  { path: '/v1/content/generate-image', cost: 2 },
];

/** The product behind the proxy. No two of its responses are equal, so a replay can be told. */
export class Product {
  /** The `name` in the query of each call that it has served. */
  readonly served: string[] = [];
  private readonly server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, this.url);
    const serial = this.served.push(searchParams.get('name'));
    if (pathname === METERED_ROUTES[1].path) response.setHeader('x-meterbook-usage', 'usd=0.02');
    response.setHeader('content-type', 'application/json');
    request.resume().on('end', () => response.end(JSON.stringify({ serial })));
  });

  static async start(): Promise<Product> {
    const product = new Product();
    await once(product.server.listen(0, '127.0.0.1').unref(), 'listening');
    return product;
  }

  get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }
}
