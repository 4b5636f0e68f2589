import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../support/eventually';
import { RICH_ACCOUNTS } from './caller';
import type { Attempt } from './journal';
import { chooseFault } from './kinds';
import { watchLoad } from './machine';
import type { Random } from './random';
import { DEADLINE_MS, type Stage, untilRecovered, untilUnready } from './recovery';

const CALM_MS = [0, 400];

/** One fault, from its start until all is well again. */
export interface Episode {
  kind: string;
  victims: string[];
  parts?: string[];
  beganAt: number;
  endedAt: number;
  /**
   * Until charges that were sent after the fault have succeeded, for each account and on each
   * gateway that it spared. Absent if none can succeed while it lasts.
   */
  failoverMs?: number;
  /** For a fault of one ledger alone: what became of its accounts, and of the others'. */
  accounts?: { outMs?: number; othersFailed: number; othersSlowestMs: number };
  /** From the end of its cause until everything works. */
  recoveryMs: number;
  lastToRecover: string;
  findings: string[];
}

export async function runEpisode(kind: string, stage: Stage, random: Random): Promise<Episode> {
  const { deployment, journal } = stage;
  const fault = await chooseFault(kind, deployment, random);
  const { victims, parts, disabled = [] } = fault;
  const [lastsMs, calmMs] = [fault.lastsMs, CALM_MS].map(([a, b]) => a + random.below(b - a));
  const spared = deployment.replicasOf('gateway').filter(({ name }) => !victims.includes(name));
  const { ownerOf } = await deployment.ledgers();
  const firstAttempt = journal.attempts.length;
  const attemptsAfter = (time: number) =>
    journal.attempts.slice(firstAttempt).filter(({ sentAt }) => sentAt > time);

  const beganAt = performance.now();
  await fault.begin();
  // What is sent while the fault is still taking effect may yet get through.
  const inEffectAt = fault.isOrderly ? beganAt : performance.now();
  const failOver = async () => {
    const servedAt = await eventually(() => {
      const charges = attemptsAfter(inEffectAt).filter(isProbe).filter(isSuccess);
      return Math.max(
        ...spared.map(({ name }) => firstFor(charges, 'gateway', name)),
        ...RICH_ACCOUNTS.map((account) => firstFor(charges, 'account', account)),
      );
    });
    // A load balancer needs a gateway to send those charges to.
    await eventually(() => Promise.any(spared.map((gateway) => gateway.requireReady())));
    return servedAt - beganAt;
  };
  const [findings, failoverMs] = await Promise.all([
    untilUnready(disabled),
    fault.isTotal ? undefined : failOver(),
    sleep(lastsMs),
  ]);

  const lastedUntil = performance.now();
  await fault.heal();
  const healedAt = performance.now();
  const describeLoad = watchLoad();
  const lastToRecover = await untilRecovered(stage);
  const recoveryMs = performance.now() - healedAt;
  if (recoveryMs > DEADLINE_MS) {
    const late = `Recovery took ${Math.round(recoveryMs)} ms, for ${lastToRecover}`;
    findings.push(`${late}. ${describeLoad()}`);
  }
  // A NATS node may still be catching up, and the next fault would then be a second one.
  for (const server of deployment.servers) await eventually(() => server.requireReady());
  await fault.cleanUp?.();
  await sleep(calmMs);

  const failed = attemptsAfter(beganAt).filter(isFailure);
  if (fault.isSeamless && failed.length > 0) {
    findings.push(`${failed.length} calls failed, the first being ${JSON.stringify(failed[0])}`);
  }
  const endedAt = performance.now();
  const episode = {
    kind,
    victims,
    parts,
    beganAt,
    endedAt,
    failoverMs,
    recoveryMs,
    lastToRecover,
    findings,
  };
  if (!/^(kill|freeze)-.*ledger$/.test(kind)) return episode;

  const charges = attemptsAfter(inEffectAt).filter(isProbe);
  const during = charges.filter(({ sentAt }) => sentAt < lastedUntil);
  const own = RICH_ACCOUNTS.filter((account) => victims.includes(ownerOf(account).name));
  return { ...episode, accounts: compareAccounts(during, own, beganAt) };
}

function compareAccounts(charges: Attempt[], own: string[], beganAt: number): Episode['accounts'] {
  const backAt = own.map((account) => firstFor(charges.filter(isSuccess), 'account', account));
  const others = charges.filter(({ account }) => !own.includes(account));
  return {
    outMs: own.length > 0 ? Math.max(...backAt) - beganAt : undefined,
    othersFailed: others.filter(isFailure).length,
    othersSlowestMs: Math.max(0, ...others.map(({ sentAt, respondedAt }) => respondedAt - sentAt)),
  };
}

/** When the first of the charges for that gateway or account got its response. */
function firstFor(charges: Attempt[], field: 'gateway' | 'account', name: string): number {
  const first = charges.find((attempt) => attempt[field] === name);
  if (!first) throw new Error(`No charge succeeds for ${name}`);
  return first.respondedAt;
}

function isProbe({ purpose }: Attempt): boolean {
  return purpose === 'probe';
}

export function isSuccess({ status }: Attempt): boolean {
  return status >= 200 && status < 300;
}

function isFailure({ status }: Attempt): boolean {
  return status === 0 || status >= 500;
}
