// On Nest 12 and Fastify. `npm run test:package` runs the same cases on Nest 11, and on Express.
import { MeterbookModule, Metered } from '@meterbook/sdk/nestjs';
import { Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { startStudio } from '../nestjs/app';
import { CASES, Customer } from '../nestjs/cases';
import { startMeterbook } from '../support/meterbook';

let server;
let studio;

beforeAll(async () => {
  server = await startMeterbook();
  const key = await server.makeKey({ role: 'service' });
  studio = await startStudio(new FastifyAdapter(), server.gateway.url, key);
});
afterAll(async () => {
  await studio.close();
  await server.stop();
});

it.each(Object.entries(CASES))('%s', async (_, check) => {
  await check(new Customer(await studio.getUrl(), server.api));
});

it("a wrong API key is the product's fault, and not its client's", async () => {
  const app = await startStudio(new FastifyAdapter(), server.gateway.url, 'wrong-key');
  const { body } = await new Customer(await app.getUrl(), server.api).call('/image');
  await app.close();
  expect(body).toEqual({ statusCode: 500, message: 'Internal server error' });
});

it('@Metered() on a provider stops the application from starting', async () => {
  @Injectable()
  class Painter {
    @Metered('image.generate')
    paint() {
      return 'free';
    }
  }
  const meterbook = MeterbookModule.forRoot({ url: server.gateway.url, apiKey: 'key' });
  @Module({ imports: [meterbook], providers: [Painter] })
  class AppModule {}

  await expect(
    NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false }),
  ).rejects.toThrow('In Painter, inject Meterbook and call withCredits.');
});

it('while Meterbook is unavailable, new work gets 503 and work under way is paid later', async () => {
  const customer = new Customer(await studio.getUrl(), server.api);
  const underWay = customer.call('/slow');
  await customer.untilNoted('waits');
  await server.stopService('ledger');

  const [{ body, headers }] = await Promise.all([customer.call('/image'), customer.call('/gate')]);
  expect([body, headers.get('retry-after')]).toEqual([
    {
      statusCode: 503,
      code: 'SERVICE_UNAVAILABLE',
      message: 'Credits cannot be checked right now',
    },
    '1',
  ]);
  expect((await underWay).status).toBe(201);

  await server.startService('ledger');
  await customer.untilPaid('10');
});
