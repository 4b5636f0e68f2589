import pg from 'pg';

/** A dependency is unavailable or overloaded. The outcome is unknown, and a retry may succeed. */
export class Unavailable extends Error {
  override readonly name = 'Unavailable';
}

// The SQLSTATE classes caused by the connection, the server's state or another transaction.
const TRANSIENT_STATES = /^(08|25P03|25006|28|3D|3F|40|42P01|53|55P03|57)/;
const TRANSIENT_CODES = /^E(CONN|PIPE|TIMEDOUT|HOSTUNREACH|NETUNREACH|NOTFOUND|AI_AGAIN)/;
const TRANSIENT_MESSAGES = /^Connection terminated|timeout|not queryable|after calling end/;

/** Whether an error is an outage, of a service or of PostgreSQL, as opposed to a fault of ours. */
export function isOutage(error: unknown): boolean {
  if (error instanceof Unavailable) return true;
  if (error instanceof pg.DatabaseError) return TRANSIENT_STATES.test(error.code ?? '');
  const { code = '', message = '' } = Object(error) as { code?: string; message?: string };
  return TRANSIENT_CODES.test(code) || TRANSIENT_MESSAGES.test(message);
}

/** Stops waiting for work that has hung. The work itself goes on. */
export function withinDeadline<Result>(
  work: Promise<Result>,
  milliseconds: number,
  who: string,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new Unavailable(`${who} did not answer in time`));
    const timer = setTimeout(giveUp, Math.max(milliseconds, 0));
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
