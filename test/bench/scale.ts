import { Baseline } from './baseline';
import { compareRates, overHttp } from './charges';
import { Cluster, type Topology } from './cluster';
import { measureFailover } from './failover';
import { sized } from './options';
import { microseconds, perSecond, printCpuTimes, printFigure, printRatio } from './results';
import { inTurns, ratesOf, type Turn } from './turns';
import { compareUsage, usageTurn } from './usage';
import { ACCOUNTS } from './work';

const ONE_OF_EACH: Topology = {
  replicas: { gateway: 1, pricing: 1, ledger: 1, reporting: 1, notifier: 1 },
  natsNodes: 1,
};
const SCALED_OUT: Topology = {
  replicas: { gateway: 1, pricing: 1, ledger: 3, reporting: 2, notifier: 2 },
  natsNodes: 1,
};
/** As `deploy/overlays/production` starts. */
const PRODUCTION: Topology = {
  replicas: { gateway: 2, pricing: 2, ledger: 3, reporting: 2, notifier: 2 },
  natsNodes: 3,
};

const USAGE_EVENTS = sized(50_000, 500);
const [MIN_SHARE, MAX_SHARE] = [0.2, 0.47];

const LOADS = {
  Usage: (cluster: Cluster) => usageTurn(cluster, USAGE_EVENTS),
  Charges: (cluster: Cluster) => overHttp(cluster, ACCOUNTS),
};

/** The production topology against the same baselines as one process. */
export function benchProduction(): Promise<void> {
  return Cluster.with(PRODUCTION, async (cluster) => {
    await cluster.fund(0, ACCOUNTS);
    const charges = await Baseline.with(cluster, (baseline) =>
      compareRates(cluster, baseline, { accounts: ACCOUNTS }),
    );
    const usage = await compareUsage(cluster, USAGE_EVENTS);
    printCpuTimes({ 'A charge': charges.ours, 'A usage event': usage.ours });
  });
}

/** Three ledgers, two reporters and two notifiers, against one replica of each. */
export function benchScale(): Promise<void> {
  return Cluster.with(SCALED_OUT, async (many) => {
    await many.fund(0, ACCOUNTS);
    await Cluster.with(ONE_OF_EACH, async (one) => {
      await one.fund(0, ACCOUNTS);
      await compareTopologies(many, one);
    });
    await measureFailover(many);
  });
}

export function benchFailover(): Promise<void> {
  return Cluster.with(SCALED_OUT, async (cluster) => {
    await cluster.fund(0, ACCOUNTS);
    await measureFailover(cluster);
  });
}

async function compareTopologies(many: Cluster, one: Cluster): Promise<void> {
  const cpuTimes: Record<string, Turn[]> = {};
  const shares: Record<string, number[]> = {};
  for (const [name, load] of Object.entries(LOADS)) {
    // The first turn warms up.
    for (const cluster of [many, one]) await load(cluster);
    const before = await many.eventsByLedger();
    const { ours, theirs } = await inTurns({ ours: () => load(many), theirs: () => load(one) });
    const events = (await many.eventsByLedger()).map((count, index) => count - before[index]);
    shares[name] = events.map((count) => count / sum(events));

    const note = 'with one of each';
    const rates = { ours: ratesOf(ours), theirs: ratesOf(theirs) };
    printRatio({ work: `${name}: the rate`, ...rates, unit: perSecond, note });
    const printCpu = (what: string, of: (turn: Turn) => number, atMost: number) => {
      const work = `${name}: ${what} CPU time for each event`;
      const times = { ours: ours.map(of), theirs: theirs.map(of) };
      printRatio({ work, ...times, unit: microseconds, note, atMost });
    };
    printCpu("the busiest ledger's or reader's", busiest, 0.55);
    printCpu("the five services'", inAll, 1.4);
    cpuTimes[`${name}, scaled out`] = ours;
    cpuTimes[`${name}, one of each`] = theirs;
  }

  for (const [name, each] of Object.entries(shares)) {
    printFigure(
      `${name}: each ledger's share of the events`,
      each.map((share) => `${Math.round(share * 100)}%`).join(', '),
      `${MIN_SHARE * 100} to ${MAX_SHARE * 100}%`,
      each.every((share) => share >= MIN_SHARE && share <= MAX_SHARE),
    );
  }
  printCpuTimes(cpuTimes);
}

function cpuTimesOf({ cpu }: Turn, services: RegExp): number[] {
  return Object.entries(cpu).flatMap(([name, time]) => (services.test(name) ? time : []));
}

const busiest = (turn: Turn) => Math.max(...cpuTimesOf(turn, /^(ledger|reporting|notifier) /));
const inAll = (turn: Turn) =>
  sum(cpuTimesOf(turn, /^(gateway|pricing|ledger|reporting|notifier) /));
const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
