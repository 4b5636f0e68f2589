import { once } from 'node:events';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { Instance } from './instance';
import { forCalls, fullLoad, median, timesOf } from './load';
import { sized } from './options';
import { milliseconds, printFigure } from './results';
import { accountName } from './work';

const CALLS = sized(2_000);
const MEGABYTE = Buffer.alloc(1e6);
const LARGE_MEGABYTES = sized(500);

/** What the proxy adds to a lone call: for a metered one, a rate limit, a hold and a capture. */
export async function benchProxy(): Promise<void> {
  const upstream = createServer((request, response) => {
    const parts = request.url.endsWith('?large')
      ? Array(LARGE_MEGABYTES).fill(MEGABYTE)
      : undefined;
    request
      .resume()
      .on('end', () => (parts ? Readable.from(parts).pipe(response) : response.end('{}')));
  });
  await once(upstream.listen(0, '127.0.0.1'), 'listening');
  const upstreamUrl = `http://127.0.0.1:${upstream.address().port}`;

  await Instance.with(
    async (instance) => {
      const { api, addresses } = instance;
      const { catalog } = await api.ok('GET', '/v1/catalog');
      catalog.plans[0].rateLimit = { perMinute: 1_000_000, perDay: 1_000_000 };
      await api.ok('PUT', '/v1/catalog', catalog);
      await instance.fund(0, 1);
      const { key } = await api.ok('POST', '/v1/keys', {
        role: 'customer',
        account: accountName(0),
      });

      await measureLargeResponses(instance, key);

      const time = async (url: string, path: string): Promise<number> => {
        const call = () => ({ path, headers: `authorization: Bearer ${key}\r\n`, body: '{}' });
        return median(timesOf(await fullLoad({ url, call }, 1, forCalls(CALLS)), 200));
      };
      const direct = await time(upstreamUrl, '/');
      const free = await time(addresses.publicUrl, '/free');
      const metered = await time(addresses.publicUrl, '/v1/content/gif');
      await instance.caughtUp();
      await instance.checkTotals({ charges: CALLS + 2 });
      printFigure(
        "The proxy's added latency, median",
        `${milliseconds(metered - direct)} metered, ${milliseconds(free - direct)} free`,
      );
    },
    ['--upstream', upstreamUrl],
  ).finally(() => upstream.close());
}

/** Flat memory shows as a peak that a second such response does not raise. */
async function measureLargeResponses(instance: Instance, key: string): Promise<void> {
  const peaks = [instance.peakMegabytes()];
  for (const name of ['first', 'second']) {
    const { body } = await fetch(`${instance.addresses.publicUrl}/v1/content/gif?large`, {
      method: 'POST',
      headers: { authorization: `Bearer ${key}`, 'idempotency-key': name },
    });
    let bytes = 0;
    for await (const chunk of body) bytes += chunk.length;
    if (bytes !== LARGE_MEGABYTES * 1e6) throw new Error(`The response had ${bytes} bytes`);
    peaks.push(instance.peakMegabytes());
  }
  printFigure(
    `Peak memory before, after one proxied response of ${LARGE_MEGABYTES} MB, and after a second`,
    `${peaks.map(Math.round).join(', ')} MB`,
  );
}
