import { Health, rootModule, type RunningService, type Service } from '@meterbook/bus';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { Edge } from './dispatcher';
import { createAdapter } from './edge/http/adapter';
import { readBodies } from './edge/http/bodies';
import { Listeners } from './edge/http/listeners';
import { type ListedRoute, RouteTable } from './edge/http/route-table';
import { serveDocs } from './edge/openapi/docs';
import { GATEWAY_OPTIONS, type GatewayOptions } from './edge/options';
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
    const adapter = createAdapter((error, request, reply) => edge.reject(error, request, reply));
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
    const edge: Edge = application.get(Edge);
    fastify.addHook('onRequest', (request, reply, proceed) =>
      edge.receive(request, reply, proceed),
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
