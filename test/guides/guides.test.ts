import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { Api } from '../support/api';
import { killCommands } from '../support/command';
import { eventually } from '../support/eventually';
import { Providers } from '../support/providers/providers';
import { createDatabase, startTestNats } from '../support/servers';
import { StripeStandIn } from '../support/stripe';
import { followGuide } from './reader';

/** What a guide needs from the world outside Meterbook. The others need nothing. */
const WITH_SURROUNDINGS = {
  async 'streamed-chat'(name) {
    const OPENAI_API_KEY = 'sk-key-of-the-provider';
    const providers = await Providers.start({ key: OPENAI_API_KEY });
    const env = { OPENAI_API_KEY, OPENAI_BASE_URL: `${providers.url}/v1` };
    await followGuide(name, { env }).finally(() => providers.close());
    expect(providers.calls).toHaveLength(2);
  },

  async 'trial-to-paid'(name) {
    const stripe = await StripeStandIn.start();
    stripe.addPrice({ id: 'price_pro', amount: 2900 });
    const env = Object.fromEntries(
      Object.entries(stripe.settings).map(([setting, value]) => [`METERBOOK_${setting}`, value]),
    );
    const afterBlock = async (printed, { url, publicUrl, adminKey }) => {
      const [, checkout] = /^Pay at +(http:\/\/127\.0\.0\.1:.*)/m.exec(printed) ?? [];
      if (!checkout) return;
      stripe.sendEventsTo(publicUrl);
      await fetch(checkout, { method: 'POST', redirect: 'manual' });
      const read = () => new Api(url, adminKey).ok('GET', '/v1/accounts/acme/subscription');
      await eventually(async () => expect((await read()).status).toBe('active'));
    };
    await followGuide(name, { env, afterBlock }).finally(() => stripe.stop());
  },

  async 'seats-and-budgets'(name) {
    let served = 0;
    const product = createServer((_, response) => response.end(`${++served}`));
    await once(product.listen(0, '127.0.0.1'), 'listening');
    const addresses = { 'localhost:3000': `127.0.0.1:${product.address().port}` };
    await followGuide(name, { addresses }).finally(() => product.close());
    expect(served).toBe(5);
  },

  async production(name) {
    const nats = await startTestNats();
    const addresses = {
      'postgres://meterbook:PASSWORD@db.internal/meterbook': await createDatabase(),
      'nats://meterbook:PASSWORD@nats.internal': nats.url,
    };
    await followGuide(name, { addresses }).finally(() => nats.remove());
  },
};

afterAll(killCommands);

it.concurrent.each(readdirSync('docs/guides').map((file) => file.replace('.md', '')))(
  'a reader can follow the guide %s',
  (name) => (WITH_SURROUNDINGS[name] ?? followGuide)(name),
);
