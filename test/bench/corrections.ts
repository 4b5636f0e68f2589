import { deepStrictEqual } from 'node:assert';
import { runCommand, RunningCommand } from '../support/command';
import { EVENTS_IN_A_LIST, Instance } from './instance';
import { fullLoad, percentile, timesOf } from './load';
import { sized } from './options';
import { milliseconds, printFigure, whole } from './results';
import { usageList } from './work';

const CHARGES = sized(100_000, 2_000);
const BYSTANDERS = 100;

/** Half of the charges are one account's, and the rest are spread over a thousand. */
const runawayAt = (index: number): string =>
  index % 2 === 0 ? 'runaway' : `runaway-${index % 2_000}`;

export function benchCorrection(): Promise<void> {
  return Instance.with(async (instance) => {
    const { api, addresses } = instance;
    await instance.fund(0, BYSTANDERS);
    let made = 0;
    const list = () => usageList(EVENTS_IN_A_LIST, () => ({ account: runawayAt(made++) }));
    await instance.report(CHARGES / EVENTS_IN_A_LIST, list);
    await instance.caughtUp();

    const range = ['--from', '2000-01-01', '--to', new Date().toISOString()];
    const args = ['correct', 'void', ...range, '--reason', 'A runaway', '--json'];
    const env = { METERBOOK_URL: addresses.url, METERBOOK_API_KEY: addresses.adminKey };
    const run = async (...more: string[]) => {
      const { code, stdout, stderr } = await runCommand([...args, ...more], { env });
      if (code !== 0) throw new Error(stderr);
      return JSON.parse(stdout);
    };
    const inRange = async () =>
      (await api.ok('GET', `/v1/reports/consumption?to=${range[3]}`)).total;
    const { credits } = await inRange();
    const foreseen = await run('--dry-run');
    deepStrictEqual([foreseen.charges, foreseen.credits], [CHARGES, credits]);

    let isRunning = true;
    const loading = fullLoad(instance.target(BYSTANDERS), 4, () => isRunning);
    const startedAt = performance.now();
    const first = new RunningCommand(args, { env });
    while ((await inRange()).count > CHARGES / 2)
      await new Promise((resume) => setTimeout(resume, 100));
    deepStrictEqual((await first.stop('SIGKILL')).code, 'SIGKILL');
    const second = await run().finally(() => (isRunning = false));
    const seconds = (performance.now() - startedAt) / 1000;
    const times = timesOf(await loading);

    deepStrictEqual((await run()).charges, 0);
    await instance.caughtUp();
    await instance.checkTotals({ charges: times.length });
    for (const account of new Set(Array.from({ length: 2_000 }, (_, index) => runawayAt(index)))) {
      const { balance, allowance, used } = await api.ok('GET', `/v1/accounts/${account}/balance`);
      deepStrictEqual([account, balance, used], [account, allowance, '0']);
    }
    await instance.run('verify');

    const others = `${times.length} other charges, p99 ${milliseconds(percentile(times, 99))}`;
    const figure = `${seconds.toFixed(0)} s, ${second.charges} in the second run; ${others}`;
    printFigure(
      `Voiding ${whole(CHARGES)} charges, killed halfway and run again`,
      figure,
      'exact',
      true,
    );
  });
}
