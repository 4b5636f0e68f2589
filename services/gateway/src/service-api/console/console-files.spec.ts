import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Fastify from 'fastify';
import { ConsoleFiles, SECURITY_HEADERS } from './console-files';

let folder: string;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'meterbook-console-'));
  await mkdir(join(folder, 'console/assets'), { recursive: true });
  await writeFile(join(folder, 'console/index.html'), 'the page');
  await writeFile(join(folder, 'console/assets/main-1.js'), 'the script');
  await mkdir(join(folder, 'console/billing/assets'), { recursive: true });
  await writeFile(join(folder, 'console/billing/billing.html'), 'the billing page');
  await writeFile(join(folder, 'console/billing/assets/billing-1.js'), 'its script');
});

afterAll(() => rm(folder, { recursive: true }));

function get(url: string, assets = folder) {
  const fastify = Fastify().get('/v1/status', () => 'the API');
  new ConsoleFiles({ httpAdapter: { getInstance: () => fastify } }, { assets }).onModuleInit();
  return fastify.inject(url);
}

describe("the console's files", () => {
  it.each(['/console', '/console/', '/console/accounts/a%7Cb.js/holds?status=open'])(
    'responds to %s with the page, which is never cached',
    async (url) => {
      const { statusCode, body, headers } = await get(url);
      expect([statusCode, body]).toEqual([200, 'the page']);
      expect(headers).toMatchObject({
        ...SECURITY_HEADERS,
        'content-type': 'text/html; charset=utf-8',
        'cache-control': 'no-store',
      });
    },
  );

  it('lets an asset be cached for good, and never passes the page off as a missing one', async () => {
    const { body, headers } = await get('/console/assets/main-1.js');
    expect([body, headers['cache-control']]).toEqual([
      'the script',
      'public, max-age=31536000, immutable',
    ]);
    expect((await get('/console/assets/main-0.js')).statusCode).toBe(404);
  });

  it("serves the billing page as strictly, with its own assets and none of the console's", async () => {
    const page = await get('/_meterbook/billing');
    expect(page.body).toBe('the billing page');
    expect(page.headers).toMatchObject({ ...SECURITY_HEADERS, 'cache-control': 'no-store' });
    expect((await get('/_meterbook/assets/billing-1.js')).body).toBe('its script');
    expect((await get('/_meterbook/assets/main-1.js')).statusCode).toBe(404);
  });

  it('keeps its headers off the API', async () => {
    const { body, headers } = await get('/v1/status');
    expect([body, headers['content-security-policy']]).toEqual(['the API', undefined]);
  });

  it('says how to build the console when it is missing', async () => {
    const { statusCode, body } = await get('/console/accounts', join(folder, 'unbuilt'));
    expect([statusCode, body]).toEqual([
      503,
      'The console has not been built. Run "npm run build", then reload this page.\n',
    ]);
  });
});
