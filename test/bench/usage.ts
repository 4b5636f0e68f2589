import { jetstream } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import type { Deployment } from './deployment';
import { EVENTS_IN_A_LIST, Instance } from './instance';
import { fullLoad, inParallel, percentile, timesOf } from './load';
import { sized } from './options';
import {
  milliseconds,
  perSecond,
  printCpuTimes,
  printFigure,
  printMemory,
  printRatio,
  whole,
} from './results';
import { inTurns, measure, ratesOf, type Turn } from './turns';
import { ACCOUNTS, anyAccount, usageList } from './work';

const EVENTS_IN_A_TURN = sized(100_000, EVENTS_IN_A_LIST);
const BACKLOG = sized(500_000, EVENTS_IN_A_LIST);

export function benchUsage(): Promise<void> {
  return Instance.with(async (instance) => {
    await instance.fund(0, ACCOUNTS);
    const { ours, theirs } = await compareUsage(instance, EVENTS_IN_A_TURN, 0.35);
    printCpuTimes({ 'A usage event': ours, 'A bare insert': theirs });
  });
}

/** Usage events, all the way to the reports, against nothing but inserting what they became. */
export async function compareUsage(deployment: Deployment, events: number, atLeast?: number) {
  await deployment.database.query('create table bare (like event_store.events including all)');
  // Both sides warm up.
  await usageTurn(deployment, sized(20_000, EVENTS_IN_A_LIST));
  await bareInserts(deployment);
  const { ours, theirs } = await inTurns({
    ours: () => usageTurn(deployment, events),
    theirs: () => bareInserts(deployment),
  });
  const work = 'Usage events in lists, until reports are current';
  const rates = { ours: ratesOf(ours), theirs: ratesOf(theirs) };
  printRatio({ work, ...rates, unit: perSecond, note: 'bare inserts', atLeast });
  return { ours, theirs };
}

export async function usageTurn(deployment: Deployment, usageEvents: number): Promise<Turn> {
  const lists = listsOf(usageEvents);
  const turn = await measure(deployment, async () => {
    await deployment.report(lists.length, (index) => lists[index]);
    await deployment.caughtUp();
    return usageEvents;
  });
  await deployment.checkTotals({ usageEvents });
  await deployment.atRest();
  return turn;
}

export function benchBacklog(): Promise<void> {
  return Instance.with(async (instance) => {
    await instance.fund(0, ACCOUNTS);
    await publish(instance, BACKLOG);

    let isDraining = true;
    const drained = instance.caughtUp().finally(() => (isDraining = false));
    const load = await fullLoad(instance.target(ACCOUNTS), 16, () => isDraining);
    await drained;
    await instance.caughtUp();

    const refused = load.times.get(503)?.length ?? 0;
    load.times.delete(503);
    const times = timesOf(load);
    await instance.checkTotals({ charges: times.length, usageEvents: BACKLOG, unknown: refused });
    const figure = `${refused} × 503 in ${times.length}; p99 ${milliseconds(percentile(times, 99))}`;
    printFigure(
      `Charges on 16 connections while ${whole(BACKLOG)} usage events drain`,
      figure,
      'no 503',
      refused === 0,
    );
    printMemory('while they drain', instance.peakMegabytes());
  });
}

function listsOf(events: number): string[] {
  return Array.from({ length: events / EVENTS_IN_A_LIST }, () =>
    usageList(EVENTS_IN_A_LIST, () => ({ account: anyAccount(ACCOUNTS) })),
  );
}

/** Inserts the last turn's stored events into a table like theirs, from one writer as the ledger does. */
async function bareInserts(deployment: Deployment): Promise<Turn> {
  const { database } = deployment;
  const { rows } = await database.query(
    `select stream, version, key, hash, body::text from event_store.events e
     where key like 'usage:%' and not exists (select from bare b where (b.stream, b.version) = (e.stream, e.version))
     order by e.ctid`,
  );
  const batches = [];
  while (rows.length > 0) {
    const batch = rows.splice(0, 1_000);
    const column = (name) => batch.map((row) => row[name]);
    batches.push([
      column('stream'),
      column('version'),
      column('key'),
      column('hash'),
      column('body').join('\n'),
    ]);
  }
  if (batches.length === 0) throw new Error('No stored usage event was found to insert');
  const count = batches.reduce((total, [streams]) => total + streams.length, 0);
  const text = `insert into bare (stream, version, key, hash, body)
    select unnest($1::text[]), unnest($2::bigint[]), unnest($3::text[]), unnest($4::bytea[]),
      unnest(string_to_array($5, chr(10)))::json`;

  const cpuTimes = () => ({ PostgreSQL: deployment.cpuTimes().PostgreSQL });
  return measure({ cpuTimes }, async () => {
    for (const values of batches) await database.query({ name: 'bare', text, values });
    return count;
  });
}

async function publish({ addresses }: Instance, events: number): Promise<void> {
  const lists = listsOf(events);
  const { host, username, password } = new URL(addresses.natsUrl);
  const nats = await connect({ servers: host, user: username, pass: password });
  await inParallel(lists.length, 8, (index) =>
    jetstream(nats).publish('meterbook.usage', lists[index]),
  );
  await nats.close();
}
