import { jetstream } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { EVENTS_IN_A_LIST, Instance } from './instance';
import { fullLoad, inParallel, median, percentile, rateSince, timesOf } from './load';
import { milliseconds, perSecond, printFigure, printMemory, printRatio } from './results';
import { anyAccount, usageList } from './work';

const ACCOUNTS = 10_000;
const EVENTS_IN_A_ROUND = 100_000;
const BACKLOG = 500_000;

/** Usage events, all the way to the reports, against nothing but inserting what they became. */
export function benchUsage(): Promise<void> {
  return Instance.with(async (instance) => {
    await instance.fund(0, ACCOUNTS);
    await throughMeterbook(instance, 20_000);
    await instance.database.query('create table bare (like event_store.events including all)');

    const [ours, theirs] = [[], []];
    for (let round = 0; round < 3; round++) {
      await instance.atRest();
      ours.push(await throughMeterbook(instance, EVENTS_IN_A_ROUND));
      await instance.atRest();
      theirs.push(await bareInserts(instance));
    }
    const work = 'Usage events in lists, until reports are current';
    const rates = { ours: median(ours), theirs: median(theirs) };
    printRatio({ work, ...rates, unit: perSecond, note: 'bare inserts', atLeast: 0.35 });
  });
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
      'Charges on 16 connections while 500,000 usage events drain',
      figure,
      'no 503',
      refused === 0,
    );
    printMemory('while they drain', await instance.peakMegabytes());
  });
}

function listsOf(events: number): string[] {
  return Array.from({ length: events / EVENTS_IN_A_LIST }, () =>
    usageList(EVENTS_IN_A_LIST, () => ({ account: anyAccount(ACCOUNTS) })),
  );
}

async function throughMeterbook(instance: Instance, usageEvents: number): Promise<number> {
  const lists = listsOf(usageEvents);
  const startedAt = performance.now();
  await instance.report(lists.length, (index) => lists[index]);
  await instance.caughtUp();
  const rate = rateSince(startedAt, usageEvents);
  await instance.checkTotals({ usageEvents });
  return rate;
}

/** Inserts the last round's stored events into a table like theirs, from one writer as the ledger does. */
async function bareInserts({ database }: Instance): Promise<number> {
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

  const startedAt = performance.now();
  for (const values of batches) await database.query({ name: 'bare', text, values });
  return rateSince(startedAt, count);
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
