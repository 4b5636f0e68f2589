import { randomUUID } from 'node:crypto';
import { Instance } from './instance';
import { forCalls, forSeconds, fullLoad, median, percentile, timesOf } from './load';
import { sized } from './options';
import { countOutcomes } from './outcomes';
import { milliseconds, printFigure, printMemory, whole } from './results';
import { anyAccount, CHARGE } from './work';

const ACCOUNTS = 1_000;
const CALLERS = sized(200);
const SECONDS = sized(15);

/** Far more than it can do: 200 callers, each with 1,000 charges in flight, and no backing off. */
export function benchOverload(): Promise<void> {
  return Instance.with(async (instance) => {
    await instance.fund(0, ACCOUNTS);
    const goOn = forSeconds(SECONDS);
    const times = [];
    const counts = { 201: 0, 503: 0 };

    const caller = async (): Promise<void> => {
      while (goOn()) {
        const charges = Array.from({ length: 1_000 }, () => ({
          account: anyAccount(ACCOUNTS),
          idempotencyKey: randomUUID(),
          ...CHARGE,
        }));
        const startedAt = performance.now();
        const response = await instance.api.post('/v1/charges', charges);
        times.push(performance.now() - startedAt);
        const { accepted, refused } = countOutcomes(response, charges.length);
        counts[201] += accepted;
        counts[503] += refused;
      }
    };
    await Promise.all(Array.from({ length: CALLERS }, caller));
    if (counts[201] === 0) throw new Error('Every charge was refused');
    const slowest = Math.max(...times);
    const figure = `${counts[201]} × 201, ${counts[503]} × 503; median ${milliseconds(median(times))}, slowest ${milliseconds(slowest)}`;
    printFigure(
      `Overload: ${whole(CALLERS * 1_000)} charges in flight for ${SECONDS} s`,
      figure,
      'a response within 5 s',
      slowest < 5_000,
    );
    printMemory('under overload', instance.peakMegabytes());

    const after = timesOf(await fullLoad(instance.target(ACCOUNTS), 1, forCalls(500)));
    printFigure(
      '500 charges straight after it',
      `all 201; p99 ${milliseconds(percentile(after, 99))}`,
    );

    await instance.caughtUp();
    await instance.checkTotals({ charges: counts[201] + after.length, unknown: counts[503] });
    await instance.run('verify');
  });
}
