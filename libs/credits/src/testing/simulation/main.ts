// npm run test:simulation [-- STEPS [SEED]]
// The long run: outside Jest, whose sandbox slows it, and with the seeds shared among the cores.
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { simulate, STEPS_IN_A_HISTORY } from './simulate';

if (isMainThread) {
  const [steps = 1_000_000, firstSeed = 1] = process.argv.slice(2).map(Number);
  if (!(steps > 0 && Number.isInteger(firstSeed) && firstSeed >= 0)) {
    throw new Error('Usage: npm run test:simulation [-- STEPS [SEED]]');
  }
  const histories = Math.ceil(steps / STEPS_IN_A_HISTORY);
  const share = Math.ceil(histories / availableParallelism());
  const runs = [];
  for (let done = 0; done < histories; done += share) {
    const part = [firstSeed + done, Math.min(share, histories - done) * STEPS_IN_A_HISTORY];
    runs.push(once(new Worker(new URL(import.meta.url), { workerData: part }), 'message'));
  }

  const totals = {};
  for (const [counts] of await Promise.all(runs)) {
    for (const name in counts) totals[name] = (totals[name] ?? 0) + counts[name];
  }
  console.table(totals);
  console.log(`${histories * STEPS_IN_A_HISTORY} steps passed, from seed ${firstSeed}`);
} else {
  // Every other history has corrections.
  const [firstSeed, steps] = workerData;
  const counts = {};
  for (let seed = firstSeed; (seed - firstSeed) * STEPS_IN_A_HISTORY < steps; seed++) {
    const met = simulate(seed, STEPS_IN_A_HISTORY, seed % 2 === 0);
    for (const name in met) counts[name] = (counts[name] ?? 0) + met[name];
  }
  parentPort.postMessage(counts);
}
