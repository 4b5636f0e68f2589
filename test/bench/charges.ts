import { Meterbook } from 'meterbook/sdk';
import { Baseline } from './baseline';
import { Instance } from './instance';
import {
  forCalls,
  forSeconds,
  fullLoad,
  median,
  pacedLoad,
  percentile,
  rateSince,
  timesOf,
} from './load';
import { milliseconds, perSecond, printFigure, printRatio } from './results';
import { anyAccount, CHARGE } from './work';

const ACCOUNTS = 10_000;
const SECONDS = 6;
const ROUNDS = 3;

/** Charges against the hand-written debit: both sides in turn, and the median of three. */
export function benchCharges(): Promise<void> {
  return Instance.with(async (instance) => {
    const { database, addresses } = instance;
    const baseline = await Baseline.create(database, addresses.databaseUrl, ACCOUNTS);
    try {
      await instance.fund(0, ACCOUNTS);
      await compareOneAccount(instance, baseline);
      const fullRate = await compareManyAccounts(instance, baseline);
      await compareLoneCharges(instance, baseline);
      await measureTail(instance, fullRate / 2);
      await measureStorage(instance);
    } finally {
      await baseline.stop();
    }
  });
}

async function compareOneAccount(instance: Instance, baseline: Baseline): Promise<void> {
  await overHttp(instance, 1);
  await instance.atRest();
  await baseline.tune(1);
  const [ours, theirs] = await inTurn(instance, [
    () => overHttp(instance, 1),
    () => baseline.rate(1, SECONDS),
  ]);
  const work = 'One charge per request, 128 connections, one account';
  printRatio({
    work,
    ours,
    theirs,
    unit: perSecond,
    note: `pool of ${baseline.poolSize}`,
    atLeast: 1.5,
  });
}

async function compareManyAccounts(instance: Instance, baseline: Baseline): Promise<number> {
  await baseline.tune(ACCOUNTS);
  const [ours, batched, theirs] = await inTurn(instance, [
    () => overHttp(instance, ACCOUNTS),
    () => throughSdk(instance),
    () => baseline.rate(ACCOUNTS, SECONDS),
  ]);
  const against = { theirs, unit: perSecond, note: `pool of ${baseline.poolSize}` };
  printRatio({ work: 'The same, 10,000 accounts', ours, ...against, atLeast: 1 });
  const work =
    'Through the SDK, 1,000 in flight, 10,000 accounts (ours are batched, theirs are not)';
  printRatio({ work, ours: batched, ...against, atLeast: 2.5 });
  return ours;
}

async function compareLoneCharges(instance: Instance, baseline: Baseline): Promise<void> {
  const count = 2_000;
  const lone = async (target) => median(timesOf(await fullLoad(target, 1, forCalls(count))));
  const [ours, theirs] = await inTurn(instance, [
    () => lone(instance.target(1)),
    () => lone(baseline.target(1)),
  ]);
  await instance.checkTotals({ charges: count * ROUNDS });
  await baseline.checkTotals(count * ROUNDS);
  printRatio({ work: 'A lone charge, median', ours, theirs, unit: milliseconds, atMost: 6 });
}

async function measureTail(instance: Instance, rate: number): Promise<void> {
  const runs = [];
  for (let round = 0; round < ROUNDS; round++) {
    const times = timesOf(await pacedLoad(instance.target(ACCOUNTS), rate, forSeconds(SECONDS)));
    await instance.caughtUp();
    await instance.checkTotals({ charges: times.length });
    runs.push({ ours: percentile(times, 99), theirs: median(times) });
  }
  runs.sort((first, second) => first.ours / first.theirs - second.ours / second.theirs);
  const work = `p99 at half of full load (${perSecond(rate)}, 10,000 accounts)`;
  printRatio({ work, ...runs[1], unit: milliseconds, note: 'its median', atMost: 5 });
}

async function measureStorage({ database, api }: Instance): Promise<void> {
  const { total } = await api.ok('GET', '/v1/reports/consumption');
  const { rows } = await database.query(`
    select schemaname, sum(pg_total_relation_size(relid)) as bytes from pg_stat_user_tables
    where schemaname in ('event_store', 'reporting') group by 1 order by 1`);
  const [events, reports] = rows.map(({ bytes }) => Math.round(bytes / total.count));
  printFigure(
    'Stored per charge, indexes included',
    `${events} bytes of events, ${reports} of reports`,
  );
}

/** The median of each side's rounds. */
async function inTurn(instance: Instance, sides: (() => Promise<number>)[]): Promise<number[]> {
  const results = sides.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, side] of sides.entries()) {
      results[index].push(await side());
      await instance.atRest();
    }
  }
  return results.map(median);
}

async function overHttp(instance: Instance, accounts: number): Promise<number> {
  const load = await fullLoad(instance.target(accounts), 128, forSeconds(SECONDS));
  return rateWhenCaughtUp(instance, load.startedAt, timesOf(load).length);
}

async function throughSdk(instance: Instance): Promise<number> {
  // With retries, the SDK would hide a 500 or a 503.
  const client = new Meterbook({
    url: instance.addresses.url,
    apiKey: instance.serviceKey,
    retryForMs: 0,
  });
  const goOn = forSeconds(SECONDS);
  const startedAt = performance.now();
  let charges = 0;
  const caller = async (): Promise<void> => {
    for (; goOn(); charges++) await client.charge({ account: anyAccount(ACCOUNTS), ...CHARGE });
  };
  await Promise.all(Array.from({ length: 1_000 }, caller));
  return rateWhenCaughtUp(instance, startedAt, charges);
}

async function rateWhenCaughtUp(instance: Instance, startedAt: number, charges: number) {
  await instance.caughtUp();
  const rate = rateSince(startedAt, charges);
  await instance.checkTotals({ charges });
  return rate;
}
