import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../support/eventually';
import type { Cluster, Replica } from './cluster';
import type { Call } from './connection';
import { type Load, pacedLoad } from './load';
import { sized } from './options';
import { type Attempt, longestWait } from './outcomes';
import { printFigure, seconds, whole } from './results';
import { accountName, ACCOUNTS, anyAccount, usageList } from './work';

const CHARGES_PER_SECOND = sized(1_000, 100);
/** These accounts are charged in rotation during a fault, so that each is tried every 50 ms. */
const WATCHED_ACCOUNTS = Array.from({ length: sized(50, 25) }, (_, index) => accountName(index));
const WATCHED_PER_SECOND = WATCHED_ACCOUNTS.length * 20;
/** How long the load goes on before and after a change. */
const MARGIN_MS = 2_000;
const MAX_OUTAGE_MS = 20_000;
const TARGET_OUTAGE_MS = 5_000;
/** The other accounts count as stopped if one of them waits this long. */
const TARGET_WAIT_MS = 1_000;

/** What callers see while ledgers come, go and fail. Each case runs once. */
export async function measureFailover(cluster: Cluster): Promise<void> {
  const [leader, other] = await leaderFirst(cluster);
  await measureChange(cluster, 'A ledger leaves', () => other.stop());
  await measureChange(cluster, 'A ledger joins', () => rejoin(other));
  await measureChange(cluster, 'The leader leaves, and joins again', async () => {
    await leader.stop();
    await rejoin(leader);
  });
  for (const signal of ['SIGKILL', 'SIGSTOP'] as const) {
    for (const isLeader of [false, true]) await measureFault(cluster, signal, isLeader);
  }
}

/** Runs `change` under charges and usage for all accounts. */
async function measureChange(cluster: Cluster, work: string, change: () => Promise<void>) {
  let isRunning = true;
  const charging = pacedLoad(cluster.target(ACCOUNTS), CHARGES_PER_SECOND, () => isRunning);
  const list = () => usageList(CHARGES_PER_SECOND / 10, () => ({ account: anyAccount(ACCOUNTS) }));
  let usageEvents = 0;
  const reportUsage = async (): Promise<void> => {
    for (; isRunning; usageEvents += CHARGES_PER_SECOND / 10) {
      await Promise.all([cluster.report(1, list), sleep(100)]);
    }
  };
  const changeMidway = async (): Promise<void> => {
    await sleep(MARGIN_MS);
    await change();
    await sleep(MARGIN_MS);
  };
  const changing = changeMidway().finally(() => (isRunning = false));
  const [load] = await Promise.all([charging, reportUsage(), changing]);

  const { failed, calls } = await checkTotals(cluster, load, usageEvents);
  const slowest = [...load.times.values()].flat().reduce((most, time) => Math.max(most, time));
  const figure = `${whole(failed)} of ${whole(calls)} charges fail. The slowest takes ${seconds(slowest / 1000)}.`;
  printFigure(work, figure, 'No failed call', failed === 0);
}

async function measureFault(cluster: Cluster, signal: 'SIGKILL' | 'SIGSTOP', isLeader: boolean) {
  const victim = (await leaderFirst(cluster))[isLeader ? 0 : 1];
  const owned = await accountsOf(cluster, victim);
  const attempts = new Map(WATCHED_ACCOUNTS.map((account) => [account, [] as Attempt[]]));
  let sent = 0;
  let isRunning = true;
  const target = {
    url: cluster.urls,
    call: () => cluster.chargeTo(WATCHED_ACCOUNTS[sent++ % WATCHED_ACCOUNTS.length]),
    onResponse({ path }: Call, status: number, dueAt: number) {
      const chargedAt = status === 201 ? performance.now() : undefined;
      attempts.get(path.split('/')[3]).push({ dueAt, chargedAt });
    },
  };
  const charging = pacedLoad(target, WATCHED_PER_SECOND, () => isRunning);
  await sleep(MARGIN_MS / 2);

  victim.child.kill(signal);
  const failedAt = performance.now();
  const isBack = (account: string) =>
    attempts.get(account).some(({ dueAt, chargedAt }) => chargedAt && dueAt > failedAt);
  while (!owned.every(isBack) && performance.now() < failedAt + MAX_OUTAGE_MS) await sleep(100);
  await sleep(MARGIN_MS);
  isRunning = false;
  // A frozen ledger goes on where it stopped, with whatever it had been sent.
  victim.child.kill('SIGCONT');
  const load = await charging;
  if (signal === 'SIGKILL') await victim.start();
  await accountsOf(cluster, victim);
  await checkTotals(cluster, load);

  const waitOf = (accounts: string[]) =>
    Math.max(0, ...accounts.map((account) => longestWait(attempts.get(account))));
  const outage = waitOf(owned);
  const wait = waitOf(WATCHED_ACCOUNTS.filter((account) => !owned.includes(account)));
  printFigure(
    `${isLeader ? 'The leader' : 'Another ledger'} is ${signal === 'SIGKILL' ? 'killed' : 'frozen'}`,
    `Its accounts are back in ${seconds(outage / 1000)}. The others wait at most ${seconds(wait / 1000)}.`,
    `${TARGET_OUTAGE_MS / 1000} s, and ${TARGET_WAIT_MS / 1000} s`,
    outage <= TARGET_OUTAGE_MS && wait <= TARGET_WAIT_MS,
  );
}

function leaderFirst(cluster: Cluster): Promise<Replica[]> {
  return eventually(async () => {
    const ledgers = cluster.replicasOf('ledger');
    const flags = await Promise.all(ledgers.map((each) => each.metric('meterbook_ledger_active')));
    const leaders = ledgers.filter((_, index) => flags[index] === 1);
    if (leaders.length !== 1) throw new Error(`${leaders.length} ledgers say that they lead`);
    return [...leaders, ...ledgers.filter((each) => each !== leaders[0])];
  });
}

/** Starts a ledger again, under load, and resolves when it has been given accounts. */
async function rejoin(ledger: Replica): Promise<void> {
  await ledger.start();
  await eventually(async () => {
    const events = await ledger.metric('meterbook_ledger_events_total');
    if (events === 0) throw new Error(`${ledger.name} has committed no event`);
  });
}

/** The watched accounts whose charges that ledger commits. It waits for the ledger to have some. */
function accountsOf(cluster: Cluster, ledger: Replica): Promise<string[]> {
  const committed = () => ledger.metric('meterbook_ledger_events_total');
  return eventually(async () => {
    const owned = [];
    for (const account of WATCHED_ACCOUNTS) {
      const before = await committed();
      await cluster.api.ok('POST', `/v1/accounts/${account}/grants`, { amount: 1 });
      if ((await committed()) > before) owned.push(account);
    }
    if (owned.length === 0) throw new Error(`${ledger.name} serves none of the accounts`);
    return owned;
  });
}

async function checkTotals(cluster: Cluster, { times }: Load, usageEvents = 0) {
  const calls = [...times.values()].reduce((total, { length }) => total + length, 0);
  const charges = times.get(201)?.length ?? 0;
  await eventually(() => cluster.caughtUp());
  await cluster.checkTotals({ charges, usageEvents, unknown: calls - charges });
  return { calls, failed: calls - charges };
}
