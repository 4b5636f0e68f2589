import { setTimeout as sleep } from 'node:timers/promises';

const TIMEOUT_MS = 45_000;

/** Repeats a check until it stops throwing, and returns its result. */
export async function eventually<Result>(check: () => Result | Promise<Result>): Promise<Result> {
  const deadline = Date.now() + TIMEOUT_MS;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(25);
    }
  }
}
