import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { Deployment } from '../chaos/deployment';
import type { Replica } from '../chaos/replica';
import { eventually } from '../support/eventually';
import { times, unitEvent } from '../support/plain-catalog';
import { verifyFindings } from './instance';
import { type Build, TODAY } from './releases';

const ACCOUNTS = times(60, (index) => `account-${index}`);
const REPLICAS = { gateway: 1, ledger: 1, pricing: 1, reporting: 2 };

/**
 * Reporting replicas that share slices of the accounts, beside a release that has one cursor: its
 * replica, its `verify` and its `rebuild`, and each way back to it. Usage goes on throughout.
 */
export async function checkSlices(release: Build, folder: string): Promise<string[]> {
  const deployment = new Deployment(folder);
  const findings: string[] = [];
  const load = { rounds: 0, isOn: true };

  async function query(text: string) {
    const client = new pg.Client(deployment.postgres.url);
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  }

  /** A change of plan is no transaction, so no unique key would show it applied out of order. */
  async function useAll(): Promise<void> {
    const round = load.rounds++;
    const events = ACCOUNTS.map((account) => unitEvent(account, `${account}-${round}`));
    await deployment.admin.ok('POST', '/v1/events?wait=true', events);
    const plan = Math.floor(round / ACCOUNTS.length) % 2 === 0 ? 'hundred' : 'thousand';
    const path = `/v1/accounts/${ACCOUNTS[round % ACCOUNTS.length]}/plan`;
    await deployment.admin.ok('POST', path, { plan, at: 'now' });
  }

  /** Resolves when the reports have every round that has ended by now. */
  async function untilReported(): Promise<void> {
    const count = (load.rounds - 1) * ACCOUNTS.length;
    await eventually(async () => {
      const { total } = await deployment.admin.ok('GET', '/v1/reports/consumption');
      if (total.count < count)
        throw new Error(`The reports have ${total.count} of ${count} events`);
    });
  }

  async function untilShares(replicas: Replica[], expected: number[]): Promise<void> {
    await eventually(async () => {
      const shares = await Promise.all(replicas.map(slicesHeldBy));
      if (shares.sort().join() !== expected.join()) throw new Error(`The shares are ${shares}`);
    });
  }

  async function audit(command: string, build: Build, when: string): Promise<void> {
    await untilReported();
    const found = verifyFindings(build, await deployment.run(command, build.main));
    findings.push(...found.map((finding) => `${command} ${when}: ${finding}`));
  }

  /** The release is taken to be there for a minute after its last write. This stands for that wait. */
  const forgetRelease = () => query(`delete from reporting.replicas where id = 'version 1'`);

  async function start(replica: Replica, build: Build): Promise<void> {
    await replica.start(build.main);
    await eventually(() => replica.requireReady());
  }

  /** Freezes one replica and kills both, before the other can take the frozen one's slices. */
  async function killUnevenly([frozen, other]: Replica[]): Promise<void> {
    await untilShares([frozen, other], [12, 12]);
    frozen.signal('SIGSTOP');
    // The rows of replicas that were killed earlier must stay expired, or they would get slices.
    await query(
      `update reporting.replicas set expires_at = now() + interval '1 hour' where expires_at > now()`,
    );
    await sleep(500);
    const [{ end }] = await query('select min(cursor) as end from reporting.slices');
    await eventually(async () => {
      const ahead = await query(`select from reporting.slices where cursor > '${end}'`);
      // The frozen replica's own slices may be uneven too, if it had only just been given them.
      if (ahead.length < 12 || ahead.length === 24)
        throw new Error(`${ahead.length} slices are ahead`);
    });
    await Promise.all([frozen.kill(), other.kill()]);
    await query('delete from reporting.replicas');
  }

  async function requireStuck(): Promise<void> {
    const read = async () => JSON.stringify(await query('select * from reporting.progress'));
    const before = await read();
    await sleep(1_500);
    if (before !== (await read())) findings.push(`${release.name} wrote over uneven slices`);
  }

  async function run(): Promise<void> {
    const sliced = deployment.replicasOf('reporting');
    await untilShares(sliced, [12, 12]);
    await audit('rebuild', release, 'beside slices');
    await audit('verify', TODAY, `after the rebuild of ${release.name}`);

    const old = await deployment.addReplica('reporting');
    await old.kill();
    await query('delete from reporting.replicas');
    await start(old, release);
    await untilShares(sliced, [0, 24]);
    await audit('verify', release, 'with replicas of both');
    await Promise.all(sliced.map((replica) => replica.kill()));
    await audit('verify', release, 'after the new replicas were killed beside it');

    await old.stop();
    await forgetRelease();
    await Promise.all(sliced.map((replica) => start(replica, TODAY)));
    await killUnevenly(sliced);
    await start(old, release);
    await requireStuck();
    await start(sliced[0], TODAY);
    await sliced[0].stop();
    await audit('verify', release, 'after a new replica was started and stopped');

    await old.stop();
    await forgetRelease();
    await Promise.all(sliced.map((replica) => start(replica, TODAY)));
    await killUnevenly(sliced);
    await start(old, release);
    findings.push(...verifyFindings(release, await deployment.run('rebuild', release.main)));
    await untilReported();
    await old.stop();
    await start(sliced[0], TODAY);
  }

  try {
    await deployment.start({ replicas: REPLICAS });
    const using = (async () => {
      for (; load.isOn; await sleep(50)) await useAll();
    })().catch((error) => findings.push(`The load failed: ${error.message}`));
    await run().finally(() => (load.isOn = false));
    await using;

    load.rounds++;
    await audit('verify', TODAY, 'at the end');
    await audit('verify', release, 'at the end');
  } catch (error) {
    findings.push(error.stack);
  }
  findings.unshift(...deployment.crashes);
  await deployment.stop();
  return findings;
}

async function slicesHeldBy({ url }: Replica): Promise<number> {
  const metrics = await (await fetch(`${url}/metrics`)).text();
  return Number(/^meterbook_reporting_slices(?:\{.*\})? (\d+)$/m.exec(metrics)?.[1]);
}
