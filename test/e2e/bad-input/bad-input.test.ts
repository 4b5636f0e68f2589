import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import pg from 'pg';
import { runCommand } from '../../support/command';
import { signatureOf } from '../../support/stripe';
import { listRoutes, type Route } from './routes';
import { spoilersOf } from './spoilers';
import { type Stage, startStage } from './stage';
import { ValidCalls } from './valid-calls';
import { type Answer, bodyOf, type Call, send, textOf } from './wire';

// A longer search: BAD_INPUT_SEED=7 BAD_INPUT_CALLS=200 npm test -- bad-input
const SEED = Number(process.env.BAD_INPUT_SEED ?? 1);
const CALLS = Number(process.env.BAD_INPUT_CALLS ?? 3);
const VARIANTS = 16;
const MAX_RUN_MS = CALLS * 60_000;
// A request above this size may be cut off while it is still being written.
const MAX_HEAD_BYTES = 16 * 1024;

// The one error that input may rightly cause: an operator must hear of it.
const UNDERPAID = 'A payment is not its price';

let stage: Stage;
let routes: Route[];
let database: pg.Pool;

beforeAll(async () => {
  stage = await startStage();
  routes = await listRoutes(stage);
  database = new pg.Pool({ connectionString: stage.meterbook.databaseUrl, max: 1 });
});
afterAll(async () => {
  await database.end();
  await stage.stop();
});

async function countEvents(): Promise<string> {
  return (await database.query('select count(*) from event_store.events')).rows[0].count;
}

/** Sends a call, and says what is wrong with its outcome. */
async function faultsOf(
  call: Call,
  { mustSucceed = false, eventsBefore = countEvents() } = {},
): Promise<string[]> {
  const { meterbook, secrets } = stage;
  // Stripe's signature is no excuse for trusting a body, so the spoiled one is signed too.
  const signed = Buffer.from(bodyOf(call), 'latin1').toString();
  call.headers['stripe-signature'] ??= signatureOf(signed);

  const hosts = textOf(call).match(/(?<=https?:\/\/)[^/"]*(?=[/"])/g) ?? [];
  if (hosts.some((host) => !/^127\.0\.0\.1:\d+$/.test(host))) {
    throw new Error(`A call must not lead Meterbook to ${hosts}`);
  }

  const before = await eventsBefore;
  const answer = await send(call);
  if (answer.status === 202) await meterbook.settle();
  for (const [, secret] of answer.body.matchAll(/"(?:key|secret)":"([^"]{20,})"/g)) {
    if (answer.status === 201) secrets.add(secret);
  }

  const isRefused = !(Number(answer.status) < 400);
  const faults = [
    faultOf(answer, textOf(call).length),
    isRefused && mustSucceed && 'is refused',
    isRefused && (await countEvents()) !== before && 'is refused, but changes the ledger',
  ];
  return faults
    .filter(Boolean)
    .map((fault) => `${fault} (${answer.status}): ${shown(textOf(call))} → ${shown(answer.body)}`);
}

function shown(text: string): string {
  return JSON.stringify(text.length > 1_200 ? `${text.slice(0, 800)}…${text.slice(-400)}` : text);
}

function faultOf({ status, head, body }: Answer, bytesSent: number): string | undefined {
  if (status === 'hung') return 'hangs';
  if (status === 'closed') return bytesSent > MAX_HEAD_BYTES ? undefined : 'gets no answer';
  if (status >= 500) return 'fails';
  if (!/^x-request-id: req_/im.test(head)) return 'gets no request id';
  const isError = /^\{("success":false,"error":\{"code":"\w+","message"|"error":")/.test(body);
  return status >= 400 && !isError ? 'gets an error of another shape' : undefined;
}

/** Spoils one thing at a time in calls to a route. One call in ten goes to the public port anyway. */
async function spoilCalls(route: Route, seed: number): Promise<string[]> {
  const numRuns = CALLS * (route.method === 'GET' ? 1 + Math.sign(route.query.length) : 4);
  const draws = fc.noBias(fc.tuple(fc.nat(VARIANTS - 1), fc.nat(), fc.nat(9)));
  const faults = [];
  let calls = await ValidCalls.open(stage);
  for (const [variant, callSeed, tenth] of fc.sample(draws, { seed, numRuns })) {
    // A spoiled call that was accepted may have left the account too poor or too full to go on.
    const call = await calls.to(route, variant).catch(async () => {
      faults.push(...(await readBack(calls)));
      calls = await ValidCalls.open(stage);
      return calls.to(route, variant);
    });
    const [[spoil, at]] = fc.sample(fc.noBias(spoilersOf(call)), { seed: callSeed, numRuns: 1 });
    spoil(call, at);
    if (tenth === 0) call.origin = stage.meterbook.gateway.publicUrl;
    faults.push(...(await faultsOf(call)));
  }
  return route.body ? [...faults, ...(await readBack(calls))] : faults;
}

/** What a write let in may break only the read that meets it. */
async function readBack(calls: ValidCalls): Promise<string[]> {
  const reads = routes.filter(
    ({ method, url, isCustomers }) => method === 'GET' && (isCustomers || url.includes(':account')),
  );
  const sent = [];
  for (const route of reads) sent.push(await calls.to(route, 0));
  const eventsBefore = countEvents();
  return (await Promise.all(sent.map((call) => faultsOf(call, { eventsBefore })))).flat();
}

it('knows every route of the OpenAPI document, with its query and its body', () => {
  const { paths } = JSON.parse(readFileSync('docs/openapi.json', 'utf8'));
  const documented = Object.entries(paths).flatMap(([path, operations]) =>
    Object.entries(operations).map(([method, { parameters, requestBody }]) => ({
      name: `${method.toUpperCase()} ${path.replace(/\{(\w+)\}/g, ':$1')}`,
      query: parameters.filter((parameter) => parameter.in === 'query'),
      body: requestBody?.content['application/json'].schema,
    })),
  );
  const known = new Map(routes.map(({ name, query, body }) => [name, { name, query, body }]));
  expect(documented.map(({ name }) => known.get(name))).toEqual(documented);
});

it('spoils calls that would otherwise succeed', async () => {
  const calls = await ValidCalls.open(stage);
  const faults = [];
  // Pages and their files have no form to get right.
  for (const route of routes.filter(
    ({ url }) => !/^\/(docs|console|_meterbook\/(billing|assets))/.test(url),
  )) {
    for (const variant of route.body ? [0, VARIANTS - 1] : [VARIANTS - 1]) {
      faults.push(...(await faultsOf(await calls.to(route, variant), { mustSucceed: true })));
    }
  }
  expect(faults).toEqual([]);
});

it(
  'gives every spoiled call a proper answer, and changes nothing when it refuses one',
  async () => {
    // Another catalog could make the other routes' calls invalid, so it comes last.
    const isLast = ({ name }: Route) => Number(name === 'PUT /v1/catalog');
    const faults = [];
    for (const [index, route] of routes.toSorted((a, b) => isLast(a) - isLast(b)).entries()) {
      faults.push(...(await spoilCalls(route, SEED * 1_000 + index)));
    }
    expect(faults).toEqual([]);
  },
  MAX_RUN_MS,
);

it('leaves books that verify', async () => {
  await stage.meterbook.settle();
  const env = {
    METERBOOK_DATABASE_URL: stage.meterbook.databaseUrl,
    METERBOOK_NATS_URL: stage.meterbook.nats.url,
  };
  expect(await runCommand(['verify'], { env })).toMatchObject({ code: 0 });
});

it('logs no failure and no secret', () => {
  const { meterbook, secrets } = stage;
  const hasSecret = (line: string) => [...secrets].some((secret) => line.includes(secret));
  const isFailure = (line: string) =>
    JSON.parse(line).level === 'error' && !line.includes(UNDERPAID);
  expect(meterbook.log.filter((line) => hasSecret(line) || isFailure(line))).toEqual([]);
});
