import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { startMeterbook } from '../../support/meterbook';
import { StripeStandIn } from '../../support/stripe';

/** One of everything that a catalog can say. */
export const CATALOG = {
  defaultPlan: 'pro',
  counters: { images: { per: 'period', stat: 'imagesMade' } },
  plans: [
    {
      ...{ key: 'pro', name: 'Pro', code: 'pro', version: 'v1', credits: 1_000_000, price: 5 },
      ...{ period: 'month', rolloverCap: 5, lowBalance: 5, features: ['All'], priority: 'high' },
      stripePrice: 'price_pro',
      ...{
        rateLimit: { perMinute: 1e6, perDay: 1e6 },
        concurrency: 9_000,
        limits: { images: 1e9 },
      },
    },
  ],
  operations: [
    {
      ...{ id: 1, key: 'draw', name: 'Draw', type: 'ai', category: 'art', counter: 'images' },
      rates: { seconds: { credits: 1, per: 10 } },
      dimensions: { model: ['flux', 'imagen'] },
      variants: [{ when: { model: 'imagen' }, rates: { seconds: { credits: 2 } } }],
    },
    { id: 2, key: 'post', name: 'Post', type: 'ai', cost: 1 },
  ],
  packs: [{ id: 'small', credits: 100, bonus: 1, price: 9.99 }],
  addons: [
    { id: 1, code: 'extra', name: 'X', type: 'recurring', credits: 1, unitAmountInCents: 5 },
  ],
  routes: [
    {
      ...{ method: 'POST', path: '/product/:image', operation: 'draw', when: 'body.prompt' },
      dimensions: { model: 'body.model' },
    },
    { method: 'PUT', path: '/product/posts', operation: 'post', quantity: 'body.platforms' },
    { method: 'GET', path: '/product/search', operation: 'post', quantity: 'query.limit' },
  ],
};

/** Meterbook, with all that it can call on loopback: Stripe, the product and a webhook receiver. */
export async function startStage() {
  const stripe = await StripeStandIn.start({ now: () => meterbook.clock.now() });
  stripe.addPrice({ id: 'price_pro', amount: 500 });
  const product = createServer({ maxHeaderSize: 65_536 }, (request, response) => {
    request.resume().on('end', () => response.setHeader('x-meterbook-usage', 'seconds=1').end());
  });
  await once(product.listen(0, '127.0.0.1'), 'listening');
  const productUrl = `http://127.0.0.1:${(product.address() as AddressInfo).port}`;

  const settings = { ...stripe.settings, UPSTREAM_URL: productUrl, WEBHOOK_ALLOW_PRIVATE: 'true' };
  const meterbook = await startMeterbook({ catalog: CATALOG, settings });
  const { DATABASE_URL, NATS_URL } = meterbook.settings.values;
  const secrets = new Set([
    meterbook.adminKey,
    settings.STRIPE_SECRET_KEY,
    settings.STRIPE_WEBHOOK_SECRET,
    ...[DATABASE_URL, NATS_URL].map((url) => new URL(String(url)).password),
  ]);

  async function stop() {
    await meterbook.stop();
    await stripe.stop();
    product.close().closeAllConnections();
  }
  return { meterbook, stripe, productUrl, secrets, stop };
}

export type Stage = Awaited<ReturnType<typeof startStage>>;
