import { Health, rootModule, type RunningService, type Service } from '@meterbook/bus';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { Dispatcher } from './dispatcher';
import { createAdapter } from './edge/http/adapter';
import { readBodies } from './edge/http/bodies';
import { GATEWAY_OPTIONS, type GatewayOptions, Listeners } from './edge/http/listeners';
import { type ListedRoute, RouteTable } from './edge/http/route';
import { serveDocs } from './edge/openapi';
import { GatewayModule } from './gateway.module';
import { gatewaySchema } from './schema';

export interface RunningGateway extends RunningService {
  url: string;
  publicUrl: string;
  /** Every route, with who may call it. */
  routes: readonly ListedRoute[];
}

/** The HTTP edge: keys, rate limits, both APIs, the proxy and payments. */
export const gateway: Service<GatewayOptions, RunningGateway> = {
  name: 'gateway',
  schemas: [gatewaySchema],

  async start(context, options) {
    const adapter = createAdapter((error, request, reply) =>
      dispatcher.reject(error, request, reply),
    );
    const fastify = adapter.getInstance();
    const listeners = new Listeners(fastify, context.clock);
    const { routes } = new RouteTable(fastify);
    const values = [
      { provide: GATEWAY_OPTIONS, useValue: options },
      { provide: Listeners, useValue: listeners },
    ];
    const application = await NestFactory.create<NestFastifyApplication>(
      rootModule(context, { imports: [GatewayModule], values }),
      adapter,
      { logger: false, abortOnError: false, bodyParser: false },
    );
    const dispatcher: Dispatcher = application.get(Dispatcher);
    fastify.addHook('onRequest', (request, reply, proceed) =>
      dispatcher.receive(request, reply, proceed),
    );
    readBodies(fastify);
    serveDocs(application);

    const stop = async (): Promise<void> => {
      await listeners.close();
      await application.close();
    };
    try {
      await application.init();
      const health = application.get(Health);
      return {
        ...(await listeners.open(options)),
        routes,
        problems: () => health.problems(),
        stop,
      };
    } catch (error) {
      await stop();
      throw error;
    }
  },
};
