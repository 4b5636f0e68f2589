import { CatalogCache } from '@meterbook/clients';
import { Clock, counter } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Listeners } from '../edge/http/listeners';
import type { AccountKey, CustomerKey } from '../edge/keys/api-key';
import { CALLER_LEFT } from '../edge/telemetry/request-metrics';
import { AccountPlans } from './rate-limits/account-plans';
import { type Admission, rateHeadersOf, rateRefusalOf } from './rate-limits/admission';
import { RateWindows } from './rate-limits/rate-windows';
import { endpointOf, type NamedEndpoint } from './statistics/paths';
import { RequestStatistics } from './statistics/request-statistics';

const callsRefused = counter(
  'meterbook_rate_limited_total',
  'Customer calls that a rate limit refused',
);

// Ample for a page that polls for a payment in several tabs.
const PORTAL_LIMIT = { perMinute: 300 };

interface Call {
  /** By `performance.now()`. */
  startedAt: number;
  named?: NamedEndpoint;
  admission?: Admission;
}

/** What happens to every call with a customer's key: the rate limit, and the request statistics. */
@Injectable()
export class CustomerCalls {
  private readonly calls = new WeakMap<FastifyRequest, Call>();

  constructor(
    private readonly plans: AccountPlans,
    private readonly windows: RateWindows,
    private readonly statistics: RequestStatistics,
    private readonly catalogs: CatalogCache,
    private readonly listeners: Listeners,
    private readonly clock: Clock,
  ) {}

  /** Counts a call, and throws if its rate limit refuses it. */
  async admit(
    { account }: CustomerKey,
    request: FastifyRequest,
    reply: FastifyReply,
  ): Promise<void> {
    const call: Call = { startedAt: performance.now(), named: this.routedEndpoint(request) };
    request.admittedAt = call.startedAt;
    this.calls.set(request, call);
    this.countAtEnd(account, call, reply);

    const plan = await this.plans.planOf(account);
    const admission = await this.windows.take(account, plan?.rateLimit ?? {});
    call.admission = admission;
    reply.headers(rateHeadersOf(admission));
    if (admission.isAdmitted) return;

    callsRefused.inc();
    call.named ??= await this.catalogEndpoint(request);
    throw rateRefusalOf(admission, this.clock.now());
  }

  /**
   * The billing page's calls are not the product's: they have windows of their own, one for the team's
   * tokens and one for each member's, and are left out of the statistics.
   */
  async admitPortalCall(
    { account, member }: AccountKey,
    request: FastifyRequest,
    reply: FastifyReply,
  ): Promise<void> {
    request.admittedAt = performance.now();
    // No id has a slash, so this names no account's own windows.
    const admission = await this.windows.take(`${account}/portal/${member ?? ''}`, PORTAL_LIMIT);
    reply.headers({ ...rateHeadersOf(admission), 'cache-control': 'no-store' });
    if (admission.isAdmitted) return;

    callsRefused.inc();
    throw rateRefusalOf(admission, this.clock.now(), 'The billing page');
  }

  /** Files a call under the pattern of a route that the router does not know. */
  nameEndpoint(request: FastifyRequest, pattern: string): void {
    const call = this.calls.get(request);
    if (call) call.named = { endpoint: pattern, isPath: false };
  }

  admissionOf(request: FastifyRequest): Admission {
    const admission = this.calls.get(request)?.admission;
    if (!admission) throw new Error("Only a call with a customer's key has an admission");
    return admission;
  }

  /** On the public port, a path of the service API is a path like any other. */
  private routedEndpoint(request: FastifyRequest): NamedEndpoint | undefined {
    const { url, config } = request.routeOptions;
    const isServed = config.access?.isPublic === true || !this.listeners.isPublic(request);
    return url !== undefined && isServed ? { endpoint: url, isPath: false } : undefined;
  }

  /** For a refused call, which never reaches the proxy to be named there. */
  private async catalogEndpoint({ method, url }: FastifyRequest): Promise<NamedEndpoint> {
    const { routes } = (await this.catalogs.current()).inForce(this.clock.now()).catalog;
    return endpointOf(
      url,
      routes.filter((route) => route.method === method),
    );
  }

  private countAtEnd(account: string, call: Call, { request, raw }: FastifyReply): void {
    const at = this.clock.now();
    const count = (): void => {
      this.statistics.count({
        account,
        at,
        status: raw.headersSent ? raw.statusCode : CALLER_LEFT,
        durationMs: performance.now() - call.startedAt,
        ...(call.named ?? endpointOf(request.url)),
      });
    };
    if (raw.closed) count();
    else raw.once('close', count);
  }
}
