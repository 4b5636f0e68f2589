import {
  applyDecorators,
  type CallHandler,
  createParamDecorator,
  type ExecutionContext,
  Inject,
  Injectable,
  Logger,
  type NestInterceptor,
  type OnApplicationShutdown,
  SetMetadata,
  UnauthorizedException,
  UseInterceptors,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { ServerResponse } from 'node:http';
import { Observable } from 'rxjs';
import { neverThrowing } from '../errors';
import { type Capture, CaptureFailedError, type Hold, Meterbook, MeterbookError } from '../index';
import { holdFailure } from './http-errors';
import { MeteredCall, type Sender, UNPAID } from './metered-call';
import {
  type MeterbookModuleOptions,
  METERED_ROUTE,
  type MeteredOptions,
  type MeteredRoute,
  MODULE_OPTIONS,
} from './options';

/** What a metered handler knows of its payment. */
export interface Meter {
  readonly hold: Hold;
  /** Aborts when the client disconnects. */
  readonly signal: AbortSignal;
  /** Says what the work came to. The last report counts; with none, the hold is captured as it is. */
  readonly report: (capture: Capture) => void;
}

/** The call of each request. A controller and its method may both be metered, and it is paid once. */
const calls = new WeakMap<object, MeteredCall>();

/** Holds credits before the handler runs, captures them if it succeeds, and releases them if not. */
export function Metered(
  operation: string,
  options?: MeteredOptions,
): MethodDecorator & ClassDecorator {
  const route: MeteredRoute = { ...options, operation };
  return applyDecorators(SetMetadata(METERED_ROUTE, route), UseInterceptors(MeteredInterceptor));
}

/** Gives a metered handler its `Meter`. */
export const Meter: () => ParameterDecorator = createParamDecorator(
  (_: unknown, context: ExecutionContext): Meter => {
    const call = calls.get(context.switchToHttp().getRequest<object>());
    if (!call) throw new Error(`${nameOf(context)} has @Meter() but no @Metered()`);
    return { hold: call.hold, signal: call.signal, report: call.report };
  },
);

@Injectable()
class MeteredInterceptor implements NestInterceptor, OnApplicationShutdown {
  private readonly logger = new Logger('Meterbook');
  private readonly unsettled = new Set<Promise<void>>();

  constructor(
    @Inject(Meterbook) private readonly meterbook: Meterbook,
    @Inject(MODULE_OPTIONS) private readonly options: MeterbookModuleOptions,
    @Inject(Reflector) private readonly reflector: Reflector,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    if (context.getType() !== 'http') {
      throw new Error(`@Metered() works only on HTTP routes, and ${nameOf(context)} is none`);
    }
    const request = context.switchToHttp().getRequest<object>();
    if (calls.has(request)) return next.handle();

    const targets = [context.getHandler(), context.getClass()];
    const route = this.reflector.getAllAndOverride<MeteredRoute>(METERED_ROUTE, targets);
    const reply = context.switchToHttp().getResponse<ServerResponse & { raw?: ServerResponse }>();
    const response = reply.raw ?? reply;

    return new Observable((client) => {
      const call = new MeteredCall(route, senderOf(context), response, client);
      calls.set(request, call);
      const settled = this.meter(call, route, request, response, next)
        .then(() => call.finish())
        .catch((error: unknown) => client.error(error))
        .finally(() => this.unsettled.delete(settled));
      this.unsettled.add(settled);
    });
  }

  /** A stream is paid for after its response has ended, so closing the server does not wait for it. */
  async onApplicationShutdown(): Promise<void> {
    await Promise.all(this.unsettled);
  }

  private async meter(
    call: MeteredCall,
    route: MeteredRoute,
    request: object,
    response: ServerResponse,
    next: CallHandler,
  ): Promise<void> {
    const spend = await spendOf(route, this.options, request);
    try {
      await this.meterbook.withCredits(spend, (held) => call.run(held, next.handle()), {
        // The call passes a report on only if it is owed.
        chargeOnError: true,
        onCapture: (receipt) => (call.receipt = receipt),
      });
    } catch (error) {
      if (error === UNPAID) return;
      // The work is done, so its client gets the result.
      if (error instanceof CaptureFailedError) {
        neverThrowing(this.options.onError)(error);
        return;
      }
      if (call.hasBegun || !(error instanceof MeterbookError)) throw error;

      const failure = holdFailure(error);
      const status = failure.getStatus();
      if (status >= 500) this.logger.error(`No hold for ${route.operation}: ${error.message}`);
      if ((status === 429 || status === 503) && !response.headersSent) {
        response.setHeader('retry-after', Math.ceil((error.retryAfterMs ?? 1000) / 1000));
      }
      throw failure;
    }
  }
}

async function spendOf(
  { operation, ttlSeconds, ...route }: MeteredRoute,
  module: MeterbookModuleOptions,
  request: object,
): Promise<Parameters<Meterbook['withCredits']>[0]> {
  const read = async <Value>(
    term: Value | ((request: object) => Value | Promise<Value>),
  ): Promise<NonNullable<Value> | undefined> =>
    (typeof term === 'function' ? await (term as (of: object) => Value)(request) : term) ??
    undefined;

  const findAccount = route.account ?? module.account;
  if (!findAccount) {
    throw new Error(`Give MeterbookModule or @Metered('${operation}') an \`account\` function`);
  }
  const account = await read(findAccount);
  if (account === undefined || account === '') throw new UnauthorizedException();

  const member = await read(route.member ?? module.member);
  const quantity = await read(route.quantity);
  return {
    account: String(account),
    member: member === undefined ? undefined : String(member),
    operation,
    // Anything else goes as it is, and Meterbook says what is wrong with it.
    quantity: (typeof quantity === 'string' && /^\d+$/.test(quantity)
      ? Number(quantity)
      : quantity) as number | undefined,
    reserve: await read(route.reserve),
    dimensions: await read(route.dimensions),
    description: await read(route.description),
    resource: await read(route.resource),
    metadata: await read(route.metadata),
    ttlSeconds,
    idempotencyKey: namespaced(await read(route.idempotencyKey)),
  };
}

/** A client chooses the key, and must not be able to use up one that the product needs for a grant. */
function namespaced(key: string | undefined): string | undefined {
  return key ? `metered:${key}` : undefined;
}

/** Reads what Nest's own decorators leave. Nest 11 and 12 export these names from different paths. */
function senderOf(context: ExecutionContext): Sender {
  const [controller, handler] = [context.getClass(), context.getHandler()];
  if (Reflect.getMetadata('__sse__', handler)) return 'events';

  const read = (key: string): unknown => Reflect.getMetadata(key, controller, handler.name);
  // A parameter's key is `type:index`, where 1 is `@Res()` and 2 is `@Next()`.
  const takesResponse = Object.keys(read('__routeArguments__') ?? {}).some((key) =>
    /^[12]:/.test(key),
  );
  return takesResponse && !read('__responsePassthrough__') ? 'handler' : 'value';
}

function nameOf(context: ExecutionContext): string {
  return `${context.getClass().name}.${context.getHandler().name}`;
}
