import { setTimeout as sleep } from 'node:timers/promises';
import { type Call, Connection } from './connection';

/** How many connections make a full load. */
export const CONNECTIONS = 128;
/** Without a bound, a paced load on a stalled server would run out of sockets. */
const MAX_IN_FLIGHT = 5_000;

export interface Load {
  /** Each call's time in milliseconds, by its status. */
  times: Map<number, number[]>;
  startedAt: number;
}

export interface Target {
  /** Connections are spread over several. */
  url: string | string[];
  call(): Call;
  onResponse?(call: Call, status: number, dueAt: number): void;
}

/** Each connection sends its next call as soon as the last has its response, for as long as `goOn` says. */
export async function fullLoad(
  target: Target,
  connections: number,
  goOn: () => boolean,
): Promise<Load> {
  const pool = await openAll(target.url, connections);
  const load: Load = { times: new Map(), startedAt: performance.now() };
  await Promise.all(
    pool.map(async (connection) => {
      let status = -1;
      while (status !== 0 && goOn())
        status = await timed(load, connection, target, performance.now());
      connection.close();
    }),
  );
  return load;
}

/** Calls at a steady rate. A call's time counts from when it was due, so a stall hides nothing. */
export async function pacedLoad(
  target: Target,
  perSecond: number,
  goOn: () => boolean,
  firstConnections = 256,
): Promise<Load> {
  const idle = await openAll(target.url, firstConnections);
  const load: Load = { times: new Map(), startedAt: performance.now() };
  const calls: Promise<void>[] = [];
  let inFlight = 0;
  const send = async (dueAt: number): Promise<void> => {
    inFlight++;
    const connection = idle.pop() ?? (await open(target.url, calls.length));
    if ((await timed(load, connection, target, dueAt)) !== 0) idle.push(connection);
    inFlight--;
  };
  while (goOn()) {
    const dueAt = load.startedAt + (calls.length * 1000) / perSecond;
    if (dueAt > performance.now() || inFlight >= MAX_IN_FLIGHT) await sleep(1);
    else calls.push(send(dueAt));
  }
  await Promise.all(calls);
  for (const connection of idle) connection.close();
  return load;
}

export function forSeconds(seconds: number): () => boolean {
  let end: number | undefined;
  return () => performance.now() < (end ??= performance.now() + seconds * 1000);
}

export function forCalls(count: number): () => boolean {
  return () => count-- > 0;
}

/** The times of a load in which every call had that status. */
export function timesOf({ times }: Load, status = 201): number[] {
  const others = [...times].filter(([each]) => each !== status);
  if (others.length === 0) return times.get(status) ?? [];
  throw new Error(
    `Unexpected responses: ${others.map(([each, all]) => `${all.length} × ${each}`)}`,
  );
}

export function percentile(values: readonly number[], percent: number): number {
  return values.toSorted((first, second) => first - second)[
    Math.floor((values.length * percent) / 100)
  ];
}

export function median(values: readonly number[]): number {
  return percentile(values, 50);
}

/** How many a second, from the start of a load until now. */
export function rateSince(startedAt: number, count: number): number {
  return (count * 1000) / (performance.now() - startedAt);
}

/** Runs `work` for each index, so many at a time. */
export async function inParallel(
  count: number,
  width: number,
  work: (index: number) => Promise<unknown>,
) {
  let next = 0;
  const worker = async (): Promise<void> => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: width }, worker));
}

function open(url: Target['url'], index: number): Promise<Connection> {
  return Connection.open(typeof url === 'string' ? url : url[index % url.length]);
}

async function openAll(url: Target['url'], count: number): Promise<Connection[]> {
  const connections = [];
  while (connections.length < count) connections.push(await open(url, connections.length));
  return connections;
}

async function timed({ times }: Load, connection: Connection, target: Target, since: number) {
  const call = target.call();
  const status = await connection.send(call);
  if (!times.has(status)) times.set(status, []);
  times.get(status).push(performance.now() - since);
  target.onResponse?.(call, status, since);
  return status;
}
