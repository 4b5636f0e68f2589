import { cpus, totalmem } from 'node:os';
import { benchAccountImport } from './account-import';
import { benchBystander } from './bystander';
import { benchCharges, benchNode20, benchSlowDisk } from './charges';
import { benchCorrection } from './corrections';
import { Deployment } from './deployment';
import { benchGrowth, benchManyAccounts } from './growth';
import { benchModels } from './models';
import { SIZE, TURNS } from './options';
import { benchOverload } from './overload';
import { benchProxy } from './proxy';
import { printParagraph } from './results';
import { benchFailover, benchProduction, benchScale } from './scale';
import { benchBacklog, benchUsage } from './usage';
import { benchWriters } from './writers';

interface Part {
  run(): Promise<void>;
  /** About how long it takes on two cores. At four times that, the benchmark gives up. */
  minutes: number;
  /** It runs only when it is named. */
  isOnDemand?: boolean;
}

const PARTS: Record<string, Part> = {
  charges: { run: benchCharges, minutes: 4.5 },
  usage: { run: benchUsage, minutes: 1.5 },
  scale: { run: benchScale, minutes: 5 },
  production: { run: benchProduction, minutes: 2.5 },
  writers: { run: benchWriters, minutes: 1 },
  node20: { run: benchNode20, minutes: 2.5 },
  disk: { run: benchSlowDisk, minutes: 2.5 },
  growth: { run: () => benchGrowth(10), minutes: 3.5 },
  backlog: { run: benchBacklog, minutes: 1 },
  accounts: { run: benchManyAccounts, minutes: 1 },
  overload: { run: benchOverload, minutes: 1 },
  bystander: { run: () => benchBystander('main'), minutes: 2.5 },
  proxy: { run: benchProxy, minutes: 0.5 },
  models: { run: benchModels, minutes: 0.5 },
  import: { run: benchAccountImport, minutes: 1 },
  correction: { run: benchCorrection, minutes: 1 },
  'bystander-more': { run: () => benchBystander('others'), minutes: 4, isOnDemand: true },
  failover: { run: benchFailover, minutes: 1.5, isOnDemand: true },
  'growth-10m': { run: () => benchGrowth(100), minutes: 25, isOnDemand: true },
};

let isStopping = false;

async function stop(reason: string): Promise<void> {
  if (isStopping) return;
  isStopping = true;
  console.error(reason);
  await Promise.allSettled([...Deployment.running].map((deployment) => deployment.remove()));
  process.exit(1);
}

const asked = process.argv.slice(2);
if (asked.some((name) => !Object.hasOwn(PARTS, name))) {
  console.error(`Usage: npm run bench -- [${Object.keys(PARTS).join('] [')}]`);
  process.exit(2);
}

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => stop('Interrupted.'));

// Otherwise a load that fails in the background would leave its servers running.
process.on('uncaughtException', (error) => void stop(error.stack));

const memory = Math.round(totalmem() / 2 ** 30);
const machine = `${cpus().length} × ${cpus()[0].model}, ${memory} GiB, Node ${process.version}`;
console.log(`${machine}. Turns: ${TURNS}. Size: ${SIZE}.`);

const usual = Object.keys(PARTS).filter((name) => !PARTS[name].isOnDemand);
for (const name of asked.length > 0 ? asked : usual) {
  if (isStopping) break;
  const { run, minutes } = PARTS[name];
  const limit = 4 * minutes * Math.max(SIZE, 1) * Math.max(TURNS / 5, 1);
  const timer = setTimeout(() => stop(`${name} took over ${limit} minutes.`), limit * 60_000);
  const startedAt = performance.now();
  printParagraph(`### ${name}`);
  await run().catch((error: unknown) => {
    if (!isStopping) console.error(`${name} failed:`, error);
    process.exitCode = 1;
  });
  clearTimeout(timer);
  console.error(`\n${name} took ${Math.round((performance.now() - startedAt) / 1000)} s.`);
}
