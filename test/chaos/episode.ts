import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../support/eventually';
import type { Deployment } from './deployment';
import { chooseFault } from './faults';
import type { Attempt, Journal } from './journal';
import type { Random } from './random';

const CALM_MS = [200, 800];

/** One fault, from its start until all is well again. */
export interface Episode {
  kind: string;
  victim: string;
  beganAt: number;
  endedAt: number;
  /** Until a charge that was sent after the fault has succeeded, on each gateway that it spared. */
  failoverMs: number;
}

export async function runEpisode(
  kind: string,
  deployment: Deployment,
  { attempts }: Journal,
  random: Random,
): Promise<Episode> {
  const fault = await chooseFault(kind, deployment, random);
  const { victim } = fault;
  const [lastsMs, calmMs] = [fault.lastsMs, CALM_MS].map(([a, b]) => a + random.below(b - a));
  const gateways = deployment.replicasOf('gateway').map(({ name }) => name);
  const spared = gateways.filter((name) => name !== victim);

  const beganAt = performance.now();
  await fault.begin();
  // What is sent while the fault is still taking effect may yet get through.
  const inEffectAt = fault.isOrderly ? beganAt : performance.now();
  if (fault.isTotal) await fault.heal();
  const recovered = firstSuccess(attempts, 'probe', spared, inEffectAt);
  const [recoveredAt] = await Promise.all([recovered, fault.isTotal || sleep(lastsMs)]);
  if (!fault.isTotal) await fault.heal();

  await deployment.untilHealthy();
  const healthyAt = performance.now();
  await firstSuccess(attempts, 'probe', gateways, healthyAt);
  await firstSuccess(attempts, 'queued usage', gateways, healthyAt);
  await sleep(calmMs);
  return { kind, victim, beganAt, endedAt: performance.now(), failoverMs: recoveredAt - beganAt };
}

/** Waits until each gateway has accepted a call that was sent after `since`, and returns when. */
async function firstSuccess(attempts: Attempt[], purpose: string, gateways: string[], since) {
  const start = attempts.findLastIndex(({ respondedAt }) => respondedAt < since) + 1;
  const through = (gateway: string) => {
    const first = attempts
      .slice(start)
      .filter((attempt) => attempt.purpose === purpose && attempt.gateway === gateway)
      .find((attempt) => attempt.sentAt > since && isSuccess(attempt));
    if (!first) throw new Error(`No ${purpose} succeeds through ${gateway}`);
    return first.respondedAt;
  };
  return eventually(() => Math.max(...gateways.map(through)));
}

export function isSuccess({ status }: Attempt): boolean {
  return status >= 200 && status < 300;
}
