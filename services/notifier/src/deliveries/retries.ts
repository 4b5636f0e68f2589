const FIRST_WAIT_MS = 5_000;
const MAX_WAIT_MS = 60 * 60 * 1_000;
const RETRY_FOR_MS = 72 * MAX_WAIT_MS;

interface Schedule {
  next_attempt_at: Date;
  give_up_at: Date;
}

/** The schedule of a delivery that is queued now. */
export function scheduleFrom(now: number): Schedule {
  return { next_attempt_at: new Date(now), give_up_at: new Date(now + RETRY_FOR_MS) };
}

/** The wait doubles with each failure, up to an hour. */
export function waitAfter(failures: number): number {
  return Math.min(FIRST_WAIT_MS * 2 ** (failures - 1), MAX_WAIT_MS);
}
