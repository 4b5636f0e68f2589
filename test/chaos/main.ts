import { mkdtemp, rm } from 'node:fs/promises';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebhookReceiver } from '../support/webhook-receiver';
import { MISSING } from './books';
import { Client } from './client';
import { Deployment } from './deployment';
import { type Episode, runEpisode } from './episode';
import { dealKinds } from './faults';
import { printFigures, seconds } from './figures';
import { Journal } from './journal';
import { judge, judgeWebhooks } from './judge';
import { Load } from './load';
import { readOptions } from './options';
import { Random } from './random';

const HASTY_LEDGER = { NODE_OPTIONS: `--import ${new URL('hasty-ledger.js', import.meta.url)}` };
const WARM_UP_MS = 2_000;
const MAX_FINDINGS_SHOWN = 30;

const { seed, faults, kinds, hastyLedger, keep } = readOptions();
const folder = await mkdtemp(join(tmpdir(), 'meterbook-chaos-'));
const deployment = new Deployment(folder);
const journal = new Journal();

async function inflictFaults(): Promise<Episode[]> {
  const random = new Random(`${seed} faults`);
  const episodes = [];
  for (const kind of dealKinds(kinds, faults, random)) {
    const time = new Date().toISOString();
    process.stdout.write(`${time} ${episodes.length + 1}/${faults} ${kind}`);
    const episode = await runEpisode(kind, deployment, journal, random);
    console.log(` (${episode.victim}): failover in ${seconds(episode.failoverMs)} s`);
    episodes.push(episode);
  }
  return episodes;
}

async function run(): Promise<string[]> {
  await deployment.start({ ledgerEnv: hastyLedger ? HASTY_LEDGER : {} });
  await deployment.untilHealthy();
  const receiver = await WebhookReceiver.subscribe(deployment.admin, {
    events: ['credits.purchased'],
  });
  const client = await Client.connect(deployment, journal);
  const load = new Load(seed, client, journal);
  await load.start();
  await sleep(WARM_UP_MS);
  const episodes = await inflictFaults();
  await load.stop();
  await client.close();

  printFigures(episodes, journal);
  const averages = loadavg().map((average) => average.toFixed(1));
  console.log(`Load averages: ${averages.join(' ')}, on ${cpus().length} × ${cpus()[0].model}`);
  const findings = await judge(deployment, journal);
  // The webhooks of lost grants never come, so there is no point in waiting for them.
  return findings.length > 0 ? findings : judgeWebhooks(receiver, journal);
}

// Exiting ends every process that the run has started.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));

console.log(`Seed ${seed}, ${faults} faults, in ${folder}`);
const findings = await run().catch((error) => [`The run broke off: ${error.stack}`]);
findings.unshift(...deployment.crashes);
await deployment.stop();

const missing = findings.filter((finding) => finding.startsWith(MISSING));
const hasPassed = hastyLedger ? missing.length > 0 : findings.length === 0;
console.log(['', ...findings.slice(0, MAX_FINDINGS_SHOWN), ''].join('\n'));
if (hasPassed) {
  if (!keep) await rm(folder, { recursive: true, force: true });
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
