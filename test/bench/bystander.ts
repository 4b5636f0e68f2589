import { request } from 'node:http';
import { EVENTS_IN_A_LIST, Instance } from './instance';
import { median, pacedLoad, percentile, timesOf } from './load';
import { SIZE, sized, TURNS } from './options';
import { milliseconds, printFigure, whole, withRange } from './results';
import { accountName } from './work';

const EVENTS = sized(100_000, EVENTS_IN_A_LIST);
const MEMBERS = EVENTS / 5;
const HOUR_MS = 3_600_000;
const CHARGES_PER_SECOND = 50;
const MIN_LOAD_MS = 4_000 * SIZE;
const MAX_P99_MS = 100;

// The bystander is the first account.
const TEAM = accountName(1);

interface Read {
  method?: string;
  path: string;
  key?: string;
  body?: string;
  status?: number;
}

type Loads = Record<string, Read[]>;

/** One account's charges, while another account with a long history is read. */
export function benchBystander(choice: 'main' | 'others'): Promise<void> {
  return Instance.with(async (instance) => {
    await instance.fund(0, 2);
    await addHistory(instance);
    for (const [name, reads] of Object.entries((await loadsOf(instance))[choice])) {
      const turns = [];
      for (let turn = 0; turn < TURNS; turn++) turns.push(await measure(instance, reads));
      const p99s = turns.map(({ p99 }) => p99);
      const rounds = turns.flatMap((turn) => turn.rounds);
      const took = rounds.length > 0 ? `. They take ${milliseconds(median(rounds))}.` : '';
      const figure = withRange(p99s, milliseconds) + took;
      const isMet = median(p99s) < MAX_P99_MS;
      printFigure(`A bystander's p99 beside ${name}`, figure, `< ${MAX_P99_MS} ms`, isMet);
    }
  });
}

/** Each member has an event in each of five hours, so a report by both has a row for each event. */
async function addHistory(instance: Instance): Promise<void> {
  const now = Date.now();
  const eventAt = (index: number) => ({
    specversion: '1.0',
    id: String(index),
    source: 'bench',
    type: 'chat.complete',
    subject: TEAM,
    time: new Date(now - Math.floor(index / MEMBERS) * HOUR_MS).toISOString(),
    data: { member: `member-${index % MEMBERS}`, usage: { input_tokens: 1000 } },
  });
  await instance.report(EVENTS / EVENTS_IN_A_LIST, (list) =>
    JSON.stringify(
      Array.from({ length: EVENTS_IN_A_LIST }, (_, at) => eventAt(list * EVENTS_IN_A_LIST + at)),
    ),
  );
  await instance.atRest();
}

async function loadsOf({ api }: Instance): Promise<Record<'main' | 'others', Loads>> {
  const terms = { role: 'customer', account: TEAM, scopes: ['team'] };
  const { key } = await api.ok('POST', '/v1/keys', terms);
  const { catalog } = await api.ok('GET', '/v1/catalog');
  // A plan's rate limit would refuse most of the customer's reads.
  for (const plan of catalog.plans) delete plan.rateLimit;
  await api.ok('PUT', '/v1/catalog', catalog);
  const withOperations = (operation: (id: number) => object): string => {
    const added = Array.from({ length: 2_500 }, (_, index) => operation(1_000 + index));
    return JSON.stringify({ ...catalog, operations: [...catalog.operations, ...added] });
  };
  const valid = (id: number) => ({ id, key: `op-${id}`, name: `Op ${id}`, type: 'text', cost: 1 });
  const large = withOperations(valid);
  const refused = withOperations((id) => ({
    ...valid(id),
    variants: Array(20).fill({ cost: -1 }),
  }));

  const team = `teamId=${TEAM}&startDate=2000-01-01&endDate=2999-01-01`;
  const rows = `/v1/reports/consumption?account=${TEAM}&groupBy=hour,member`;
  const account = `/v1/accounts/${TEAM}`;
  const times = (count: number, read: Read): Read[] => Array(count).fill(read);
  const main = {
    nothing: [],
    [`a CSV report of ${whole(EVENTS)} rows`]: [{ path: `${rows}&format=csv` }],
    '30 team reports': times(30, { path: `/v1/credits/team-consumption-report?${team}`, key }),
    'a refused catalog': [{ method: 'PUT', path: '/v1/catalog', body: refused, status: 400 }],
    '8 past balances': times(8, { path: `${account}/balance?at=${new Date().toISOString()}` }),
  };
  const others = {
    [`a JSON report of ${whole(EVENTS)} rows`]: [{ path: rows }],
    [`an export of ${whole(EVENTS)} transactions`]: [
      { path: `${account}/transactions?format=csv` },
    ],
    '30 pages of 1,000 events': times(30, { path: `${account}/events?limit=1000` }),
    '30 pages of 1,000 members': times(30, { path: `${account}/members?limit=1000` }),
    'a price preview': [{ method: 'POST', path: '/v1/catalog/preview', body: large }],
    'a catalog of 2,500 operations': [{ method: 'PUT', path: '/v1/catalog', body: large }],
    '30 price lists of that catalog': times(30, { path: '/v1/credits/operations', key }),
  };
  return { main, others };
}

/** The reads are sent together, and again when all have ended. */
async function measure(instance: Instance, reads: Read[]) {
  // As in a history that version 1 stored, the first past balance has to replay it all.
  await instance.database.query('delete from ledger.checkpoints');
  const until = performance.now() + MIN_LOAD_MS;
  const rounds: number[] = [];
  let isReading = reads.length > 0;
  const readAll = async (): Promise<void> => {
    while (isReading && performance.now() < until) {
      const startedAt = performance.now();
      await Promise.all(reads.map((read) => send(instance, read)));
      rounds.push(performance.now() - startedAt);
    }
  };
  const goOn = () => isReading || performance.now() < until;
  // Node accepts one connection in each iteration of its event loop, so with many spare ones the first
  // charges would wait for those. More are opened as they are needed.
  const charging = pacedLoad(instance.target(1), CHARGES_PER_SECOND, goOn, 1);
  // If a read fails, the charges must end before the instance does.
  await readAll().finally(() => ((isReading = false), charging));
  return { p99: percentile(timesOf(await charging), 99), rounds };
}

/** The body is thrown away unparsed, because this thread also times the charges. */
function send({ addresses }: Instance, read: Read): Promise<void> {
  const { method, path, key = addresses.adminKey, body, status = 200 } = read;
  const headers = { authorization: `Bearer ${key}` };
  return new Promise((resolve, reject) => {
    const call = request(addresses.url + path, { method, headers }, (response) => {
      if (response.statusCode !== status) reject(new Error(`${path} got ${response.statusCode}`));
      response.on('error', reject).on('end', resolve).resume();
    });
    call.on('error', reject).end(body);
  });
}
