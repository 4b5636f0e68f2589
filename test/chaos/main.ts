import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { WebhookReceiver } from '../support/webhook-receiver';
import { MISSING } from './books';
import { Client } from './client';
import { CATALOG, Customer } from './customer';
import { Deployment } from './deployment';
import { type Episode, runEpisode } from './episode';
import { printFigures, seconds, summaryOf } from './figures';
import { Journal } from './journal';
import { judge, judgeWebhooks } from './judge';
import { deal, whySkipped } from './kinds';
import { Load } from './load';
import { watchLoad } from './machine';
import { readOptions } from './options';
import { Random } from './random';
import { type Stage, untilRecovered } from './recovery';
import { enterSandbox } from './sandbox';

const HASTY_LEDGER = { NODE_OPTIONS: `--import ${new URL('hasty-ledger.js', import.meta.url)}` };
const REPLICAS = { gateway: 2, ledger: 3, pricing: 2, reporting: 2, notifier: 2 };
const MAX_FINDINGS_SHOWN = 30;

const options = readOptions();
await enterSandbox();

const { seed, hastyLedger, keep } = options;
const skipped = options.kinds.filter(whySkipped);
const kinds = options.kinds.filter((kind) => !skipped.includes(kind));
for (const kind of skipped) console.log(`Skipped ${kind}: ${whySkipped(kind)}.`);
if (kinds.length === 0) process.exit(2);
const faults = options.faults ?? kinds.length;

const folder = await mkdtemp(join(tmpdir(), 'meterbook-chaos-'));
const deployment = new Deployment(folder);
const journal = new Journal();
const findings: string[] = [];
const describeLoad = watchLoad();

async function inflictFaults(stage: Stage): Promise<Episode[]> {
  const random = new Random(`${seed} faults`);
  const episodes = [];
  for (const kind of deal(kinds, faults, random)) {
    const title = `${episodes.length + 1}/${faults} ${kind}`;
    process.stdout.write(`${new Date().toISOString()} ${title}`);
    const episode = await runEpisode(kind, stage, random);
    console.log([summaryOf(episode), ...episode.findings].join('\n  '));
    findings.push(...episode.findings.map((finding) => `${finding} (${title})`));
    episodes.push(episode);
  }
  return episodes;
}

async function run(): Promise<void> {
  const customer = new Customer(deployment, journal);
  await deployment.start({
    // Fewer processes start sooner, and are enough to lose a write.
    replicas: hastyLedger ? undefined : REPLICAS,
    catalog: CATALOG,
    env: await customer.startProduct(),
    ledgerEnv: hastyLedger ? HASTY_LEDGER : {},
  });
  await deployment.untilHealthy();
  const client = await Client.connect(deployment, journal, await customer.openAccount());
  const receiver = await WebhookReceiver.subscribe(deployment.admin, {
    events: ['credits.purchased'],
  });
  const stage = { deployment, journal, client, customer, receiver, hastyLedger };
  // The hasty ledger would lose the customer's holds too, which take half a minute to sort out.
  const act = hastyLedger ? undefined : (random: Random) => customer.act(client, random);
  const load = new Load(seed, client, journal, act);
  await load.start();
  await untilRecovered(stage);
  const episodes = await inflictFaults(stage);
  await load.stop();
  await client.close();

  printFigures(episodes, journal);
  console.log(describeLoad());
  const inBooks = await judge(deployment, journal);
  findings.push(...inBooks);
  // The webhooks of lost grants never come, so there is no point in waiting for them.
  if (inBooks.some(isLoss)) return;
  findings.push(...(await customer.judge()), ...(await judgeWebhooks(receiver, journal)));
}

function isLoss(finding: string): boolean {
  return finding.startsWith(MISSING);
}

// Exiting ends every process that the run has started.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));

console.log(`Seed ${seed}, ${faults} faults, in ${folder}`);
await run().catch((error) => {
  findings.push(`The run broke off: ${inspect(error)}\n${describeLoad()}`, ...journal.unexpected);
});
findings.unshift(...deployment.crashes);
await deployment.stop();

const missing = findings.filter(isLoss);
const hasPassed = hastyLedger ? missing.length > 0 : findings.length === 0;
console.log(['', ...findings.slice(0, MAX_FINDINGS_SHOWN), ''].join('\n'));
const keepsFiles = keep || !hasPassed;
for (const { disk } of deployment.servers) disk?.[keepsFiles ? 'keepFiles' : 'unmount']();
if (!keepsFiles) await rm(folder, { recursive: true, force: true });
if (skipped.length > 0) console.log(`Skipped, as said above: ${skipped.join(', ')}.`);
if (hasPassed) {
  const verdict = hastyLedger
    ? `the check caught the hasty ledger, which lost ${missing.length} acknowledged writes`
    : 'the books agree with the callers';
  console.log(`Passed in ${seconds(performance.now())} s: ${verdict}.`);
} else {
  const verdict = hastyLedger ? 'no lost write was caught' : `${findings.length} findings`;
  console.error(`Failed: ${verdict}. The logs and data are in ${folder}`);
}
// After a run that broke off, callers are still retrying.
process.exit(hasPassed ? 0 : 1);
