import { CatalogCache } from '@meterbook/clients';
import { Clock, Logger, Unavailable, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { CustomerCalls } from '../customer-api/customer-calls';
import { AccountPlans } from '../customer-api/rate-limits/account-plans';
import type { CustomerKey } from '../edge/keys/api-key';
import { nameServerSpan } from '../edge/telemetry/server-span';
import { Outbox } from './billing/outbox';
import { BodyBudget } from './forwarding/body-budget';
import { Exchange } from './forwarding/exchange';
import { Upstream } from './forwarding/upstream';
import { MeteredCalls } from './metered-calls';
import { chooseRoute } from './routes/choose-route';
import { findRoutes } from './routes/find-routes';

const MAX_OPEN_CALLS = 10_000;
const MAX_DRAIN_MS = 20_000;

/** Meters any product by the catalog's routes, and forwards its calls. */
@Injectable()
export class MeteringProxy {
  readonly hasUpstream: boolean;
  private readonly open = new Map<Exchange, Promise<void>>();
  private readonly bodies = new BodyBudget();
  private readonly metered = new WeakSet<Exchange>();

  constructor(
    private readonly upstream: Upstream,
    private readonly meteredCalls: MeteredCalls,
    private readonly outbox: Outbox,
    private readonly catalogs: CatalogCache,
    private readonly customerCalls: CustomerCalls,
    private readonly plans: AccountPlans,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {
    this.hasUpstream = upstream.isSet;
  }

  /** Handles a call whose key is checked and whose body is unread. What it throws is sent as an error. */
  async forward(key: CustomerKey, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    if (this.open.size >= MAX_OPEN_CALLS) throw new Unavailable('Too many calls are open');
    const exchange = new Exchange(key, request, reply, this.upstream, this.logger, this.bodies);
    const handling = this.handle(exchange);
    this.open.set(exchange, handling);
    try {
      await handling;
    } finally {
      this.open.delete(exchange);
      exchange.close();
    }
  }

  /** How many captures wait in the outbox. */
  countPending(): Promise<number> {
    return this.outbox.count();
  }

  /** For shutdown, once the callers are gone. Metered calls get 20 s to end, and are settled either way. */
  async drain(): Promise<void> {
    const abort = (exchange: Exchange): void => exchange.abort('The gateway is stopping');
    const ended = Promise.allSettled(this.open.values());
    for (const exchange of this.open.keys()) if (!this.metered.has(exchange)) abort(exchange);
    await withinDeadline(ended, MAX_DRAIN_MS, 'The upstream').catch(() => {
      for (const exchange of this.open.keys()) abort(exchange);
      return ended;
    });
  }

  private async handle(exchange: Exchange): Promise<void> {
    const { key, request, upload } = exchange;
    const catalogs = await this.catalogs.current();
    const { routes, unlistedRoutes } = catalogs.inForce(this.clock.now()).catalog;
    const destination = findRoutes(routes, request.method, request.url);
    const [route] = destination.routes;
    if (route) {
      this.customerCalls.nameEndpoint(request, route.path);
      nameServerSpan(request.method, route.path);
    }

    const metering = await chooseRoute({
      key,
      request,
      destination,
      // If the headers hold a provider's key, forwarding would let any customer use it for free.
      refusesUnlisted: unlistedRoutes ? unlistedRoutes === 'refuse' : this.upstream.addsHeaders,
      readBody: () => upload.readWhole(),
      replaceBody: (body) => upload.replace(body),
    });
    if (metering) {
      this.metered.add(exchange);
      return this.meteredCalls.handle({ ...metering, exchange, destination, catalogs });
    }
    const plan = await this.plans.planOf(key.account);
    const terms = { plan: plan?.key, priority: plan?.priority };
    const target = destination.path + destination.query;
    await exchange.relay(await exchange.send(request.method, target, terms));
  }
}
