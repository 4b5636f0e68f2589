import { EVENTS_IN_A_LIST, Instance } from './instance';
import { CONNECTIONS, forCalls, forSeconds, fullLoad, median, timesOf } from './load';
import { SIZE, sized } from './options';
import { milliseconds, printFigure, printMemory, printRatio, seconds, whole } from './results';
import { inTurns } from './turns';
import { accountName, anyAccount, usageList } from './work';

const ACCOUNTS = 100;
const MONTH_MS = 30 * 24 * 3_600_000;
const FIRST_EVENTS = sized(100_000, EVENTS_IN_A_LIST);
/** More than this at once could fill the usage stream. */
const MAX_QUEUED_LISTS = 1_000;

/** The same accounts and the same 30 days, with `factor` times the events. */
export function benchGrowth(factor: number): Promise<void> {
  return Instance.with(async (instance) => {
    const events = FIRST_EVENTS * factor;
    await instance.fund(0, ACCOUNTS);
    await addUsage(instance, FIRST_EVENTS);
    printMemory(`at ${whole(FIRST_EVENTS)} events`, instance.peakMegabytes());
    const small = await measureTimes(instance);

    await addUsage(instance, events - FIRST_EVENTS);
    printMemory(`at ${whole(events)} events`, instance.peakMegabytes());
    const large = await measureTimes(instance);

    for (const name of Object.keys(small)) {
      printRatio({
        work: `${name}, at ${whole(events)} events`,
        ours: large[name],
        theirs: small[name],
        unit: milliseconds,
        note: `at ${whole(FIRST_EVENTS)}`,
        atMost: 1.5,
      });
    }
    const startedAt = performance.now();
    await instance.run('rebuild');
    const time = seconds((performance.now() - startedAt) / 1000);
    printFigure(`Rebuilding ${whole(events)} events`, time);
    await instance.checkTotals({});
  });
}

export function benchManyAccounts(): Promise<void> {
  return Instance.with(async (instance) => {
    const accounts = sized(100_000);
    await instance.fund(0, accounts);
    const load = await fullLoad(instance.target(accounts), CONNECTIONS, forSeconds(20 * SIZE));
    await instance.caughtUp();
    await instance.checkTotals({ charges: timesOf(load).length });
    printMemory(`with ${whole(accounts)} accounts`, instance.peakMegabytes());
  });
}

async function addUsage(instance: Instance, usageEvents: number): Promise<void> {
  const start = Date.now() - MONTH_MS;
  let made = 0;
  const next = () => ({
    account: anyAccount(ACCOUNTS),
    time: new Date(start + (MONTH_MS * made++) / usageEvents).toISOString(),
  });
  while (made < usageEvents) {
    const lists = Math.min((usageEvents - made) / EVENTS_IN_A_LIST, MAX_QUEUED_LISTS);
    await instance.report(lists, () => usageList(EVENTS_IN_A_LIST, next));
    await instance.caughtUp();
  }
  await instance.atRest();
  await instance.checkTotals({ usageEvents });
}

/** Each turn's median of each kind of call, in milliseconds. */
async function measureTimes(instance: Instance): Promise<Record<string, number[]>> {
  let unread = 0;
  const cold = await inTurns({
    async 'Start-up'() {
      await instance.stop();
      unread = 0;
      return instance.start();
    },
    'A cold balance': () =>
      read(instance, ACCOUNTS, () => `/v1/accounts/${accountName(unread++)}/balance`),
  });

  const calls = sized(200, 10);
  const from = new Date(Date.now() - MONTH_MS).toISOString();
  const report = `/v1/reports/consumption?groupBy=day&from=${from}`;
  const warm = await inTurns({
    async 'A charge'() {
      const times = timesOf(await fullLoad(instance.target(ACCOUNTS), 1, forCalls(2 * calls)));
      await instance.atRest();
      await instance.checkTotals({ charges: times.length });
      return median(times);
    },
    'A page of history': () =>
      read(instance, calls, () => `/v1/accounts/${anyAccount(ACCOUNTS)}/transactions`),
    'A 30-day report of one account': () =>
      read(instance, calls, () => `${report}&account=${anyAccount(ACCOUNTS)}`),
    'A 30-day report of all accounts': () => read(instance, calls, () => report),
  });
  return { ...warm, ...cold };
}

async function read({ addresses, serviceKey }: Instance, count: number, path: () => string) {
  const call = () => ({
    method: 'GET',
    path: path(),
    headers: `authorization: Bearer ${serviceKey}\r\n`,
  });
  return median(timesOf(await fullLoad({ url: addresses.url, call }, 1, forCalls(count)), 200));
}
