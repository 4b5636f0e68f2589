import { Meterbook } from 'meterbook/sdk';
import { Baseline } from './baseline';
import type { Deployment } from './deployment';
import { Instance } from './instance';
import {
  CONNECTIONS,
  forCalls,
  forSeconds,
  fullLoad,
  median,
  pacedLoad,
  percentile,
  type Target,
  timesOf,
} from './load';
import { findNode20, sized } from './options';
import {
  milliseconds,
  perSecond,
  printCpuTimes,
  printFigure,
  printParagraph,
  printRatio,
  whole,
} from './results';
import { inTurns, measure, ratesOf, type Turn } from './turns';
import {
  ACCOUNTS,
  anyAccount,
  CHARGE,
  chargeCall,
  MODEL_OPERATION,
  modelCharge,
  TURN_SECONDS,
} from './work';

const MANY_ACCOUNTS = `${whole(ACCOUNTS)} accounts`;
const SYNC_MS = 1;

/** Charges against the hand-written debit. */
export function benchCharges(): Promise<void> {
  return withBaseline(process.execPath, async (instance, baseline) => {
    const one = await compareRates(instance, baseline, { accounts: 1, atLeast: 2.5 });
    const many = await compareManyAccounts(instance, baseline);
    await compareLoneCharges(instance, baseline, 3);
    const half = await compareTails(instance, baseline, median(ratesOf(many.ours)) / 2);
    await measureStorage(instance);
    printCpuTimes({
      'A charge to one account': one.ours,
      [`A charge to one of ${MANY_ACCOUNTS}`]: many.ours,
      'The same, at half load': half,
      'A realistic charge': many.realistic,
      'A charge through the SDK': many.batched,
      "The baseline's debit of one account": one.theirs,
      [`Its debit of one of ${MANY_ACCOUNTS}`]: many.theirs,
    });
  });
}

export async function benchNode20(): Promise<void> {
  const node = findNode20();
  if (!node)
    return printParagraph('Not run: the `PATH` has no Node 20. Set `BENCH_NODE20` to one.');
  printParagraph(`Meterbook and the baseline both run on Node ${node.version}.`);
  await withBaseline(node.file, (instance, baseline) => compareBoth(instance, baseline, [2, 1]));
}

export function benchSlowDisk(): Promise<void> {
  return withBaseline(process.execPath, async (instance, baseline) => {
    await slowSyncs(instance, baseline);
    await compareBoth(instance, baseline, []);
  });
}

/** One turn of charges at full load, each in its own request, until the reports are current. */
export async function overHttp(deployment: Deployment, accounts: number): Promise<Turn> {
  const turn = await atFullLoad(deployment, deployment.target(accounts));
  await deployment.checkTotals({ charges: turn.count });
  await deployment.atRest();
  return turn;
}

export async function compareRates(
  deployment: Deployment,
  baseline: Baseline,
  { accounts, atLeast }: { accounts: number; atLeast?: number },
): Promise<{ ours: Turn[]; theirs: Turn[] }> {
  await overHttp(deployment, accounts);
  await baseline.tune(accounts);
  const turns = await inTurns({
    ours: () => overHttp(deployment, accounts),
    theirs: () => baseline.turn(accounts, TURN_SECONDS),
  });
  const work = `One charge per request, ${accounts === 1 ? 'one account' : MANY_ACCOUNTS}`;
  printRatio({ work, ours: ratesOf(turns.ours), ...against(baseline, turns.theirs), atLeast });
  return turns;
}

function withBaseline(
  node: string,
  work: (instance: Instance, baseline: Baseline) => Promise<void>,
): Promise<void> {
  const compare = async (instance: Instance): Promise<void> => {
    await instance.fund(0, ACCOUNTS);
    await Baseline.with(instance, (baseline) => work(instance, baseline));
  };
  return Instance.with(compare, [], node);
}

function against({ poolSize }: Baseline, turns: Turn[]) {
  const note = `the baseline with a pool of ${poolSize}`;
  return { theirs: ratesOf(turns), unit: perSecond, note };
}

/** `targets` are for one account and for many. */
async function compareBoth(instance: Instance, baseline: Baseline, targets: number[]) {
  await compareRates(instance, baseline, { accounts: 1, atLeast: targets[0] });
  const many = await compareRates(instance, baseline, { accounts: ACCOUNTS, atLeast: targets[1] });
  printCpuTimes({
    [`A charge to one of ${MANY_ACCOUNTS}`]: many.ours,
    "The baseline's debit": many.theirs,
  });
}

async function compareManyAccounts(instance: Instance, baseline: Baseline) {
  const { catalog } = await instance.api.ok('GET', '/v1/catalog');
  catalog.operations.push(MODEL_OPERATION);
  await instance.api.ok('PUT', '/v1/catalog', catalog);
  await realistically(instance);
  await baseline.tune(ACCOUNTS);

  const turns = await inTurns({
    realistic: () => realistically(instance),
    ours: () => overHttp(instance, ACCOUNTS),
    theirs: () => baseline.turn(ACCOUNTS, TURN_SECONDS),
    batched: () => throughSdk(instance),
  });
  const print = (work: string, ours: Turn[], atLeast?: number) =>
    printRatio({ work, ours: ratesOf(ours), ...against(baseline, turns.theirs), atLeast });
  print(`The same, ${MANY_ACCOUNTS}`, turns.ours, 1.25);
  print('The same, with a member, a model and tokens', turns.realistic);
  print("Through the SDK, which batches them. The baseline's are not batched.", turns.batched, 2.5);
  return turns;
}

async function compareLoneCharges(instance: Instance, baseline: Baseline, atMost: number) {
  const { ours, theirs } = await inTurns({
    ours: async () => median(await oneAtATime(instance)),
    theirs: async () => median(await oneAtATime(baseline)),
  });
  const work = 'A lone charge, median';
  printRatio({ work, ours, theirs, unit: milliseconds, note: 'the baseline', atMost });
}

/** Returns Meterbook's turns. */
async function compareTails(instance: Instance, baseline: Baseline, rate: number) {
  const paced = async (side: Instance | Baseline) => {
    let times: number[];
    const turn = await measure(side, async () => {
      times = timesOf(await pacedLoad(side.target(ACCOUNTS), rate, forSeconds(TURN_SECONDS)));
      return times.length;
    });
    await settle(side, turn.count);
    return { ...turn, p50: median(times), p99: percentile(times, 99) };
  };
  const turns = await inTurns({ ours: () => paced(instance), theirs: () => paced(baseline) });
  const p99 = { ours: turns.ours.map((turn) => turn.p99), unit: milliseconds };
  printRatio({
    work: `p99 at half of full load (${perSecond(rate)})`,
    ...p99,
    theirs: turns.ours.map((turn) => turn.p50),
    note: 'its median',
    atMost: 5,
  });
  printRatio({
    work: 'The same',
    ...p99,
    theirs: turns.theirs.map((turn) => turn.p99),
    note: "the baseline's p99 at that rate",
  });
  return turns.ours;
}

async function measureStorage({ database, api }: Instance): Promise<void> {
  const { total } = await api.ok('GET', '/v1/reports/consumption');
  const { rows } = await database.query(`
    select schemaname, sum(pg_total_relation_size(relid)) as bytes from pg_stat_user_tables
    where schemaname in ('event_store', 'reporting') group by 1 order by 1`);
  const [events, reports] = rows.map(({ bytes }) => whole(bytes / total.count));
  const figure = `${events} bytes of events, ${reports} of reports`;
  printFigure('Stored for each charge, indexes included', figure);
}

/** Makes PostgreSQL wait before each sync of its log, while it holds the lock as a slow disk would. */
async function slowSyncs(instance: Instance, baseline: Baseline): Promise<void> {
  await baseline.serve(1, 1);
  await overHttp(instance, 1);
  const timesWith = async (delayMs: number, calls?: number) => {
    await instance.database.query(`alter system set commit_delay = ${delayMs * 1_000}`);
    await instance.database.query('alter system set commit_siblings = 0');
    await instance.database.query('select pg_reload_conf()');
    await instance.atRest();
    return {
      Meterbook: await oneAtATime(instance, calls),
      'the baseline': await oneAtATime(baseline, calls),
    };
  };

  // Noise can hide 1 ms but not 100, so this proves that every commit of both sides is delayed.
  for (const [side, times] of Object.entries(await timesWith(100, 5))) {
    if (Math.min(...times) < 100) throw new Error(`commit_delay does not slow ${side}`);
  }
  const [before, after] = [await timesWith(0), await timesWith(SYNC_MS)];
  for (const side of Object.keys(before)) {
    const [without, delayed] = [before, after].map((times) => milliseconds(median(times[side])));
    printFigure(`A lone charge to ${side}, median`, `${without}, and ${delayed} with the delay`);
  }
}

async function oneAtATime(side: Instance | Baseline, calls = sized(1_000, 100)) {
  const times = timesOf(await fullLoad(side.target(1), 1, forCalls(calls)));
  await settle(side, times.length);
  return times;
}

async function settle(side: Instance | Baseline, charges: number): Promise<void> {
  if (side instanceof Instance) await side.atRest();
  await side.checkTotals({ charges });
}

function atFullLoad(deployment: Deployment, target: Target): Promise<Turn> {
  return measure(deployment, async () => {
    const load = await fullLoad(target, CONNECTIONS, forSeconds(TURN_SECONDS));
    await deployment.caughtUp();
    return timesOf(load).length;
  });
}

async function realistically(instance: Instance): Promise<Turn> {
  let thousandths = 0;
  const call = () => {
    const charge = modelCharge();
    thousandths += charge.thousandths;
    return chargeCall(anyAccount(ACCOUNTS), instance.serviceKey, charge.body);
  };
  const turn = await atFullLoad(instance, { url: instance.urls, call });
  await instance.checkTotals({ priced: { count: turn.count, thousandths } });
  await instance.atRest();
  return turn;
}

async function throughSdk(instance: Instance): Promise<Turn> {
  const { addresses, serviceKey: apiKey } = instance;
  // With retries, the SDK would hide a 500 or a 503.
  const client = new Meterbook({ url: addresses.url, apiKey, retryForMs: 0 });
  const turn = await measure(instance, async () => {
    const goOn = forSeconds(TURN_SECONDS);
    let charges = 0;
    const caller = async (): Promise<void> => {
      for (; goOn(); charges++) await client.charge({ account: anyAccount(ACCOUNTS), ...CHARGE });
    };
    await Promise.all(Array.from({ length: 1_000 }, caller));
    await instance.caughtUp();
    return charges;
  });
  await settle(instance, turn.count);
  return turn;
}
