// What must hold of Meterbook's sessions, on a direct connection and behind a pooler alike.
import { Database, type Logger } from '@meterbook/runtime';
import { sql } from 'kysely';
import pg from 'pg';
import { eventually } from '../../support/eventually';

const ODD_DEFAULTS = {
  TimeZone: 'America/New_York',
  DateStyle: 'SQL, DMY',
  IntervalStyle: 'sql_standard',
  extra_float_digits: '-10',
  bytea_output: 'escape',
  array_nulls: 'off',
  standard_conforming_strings: 'off',
  transform_null_equals: 'on',
  default_transaction_isolation: 'serializable',
};

const SAMPLE = String.raw`
  select '2026-12-24T02:00:00Z'::timestamptz::date::text as day,
    '2026-12-24T02:00:00Z'::timestamptz as time, interval '1 day 2 hours'::text as span,
    1 / 3::float8 as third, 'a'::bytea::text as bytes, ('{null}'::text[])[1] as element,
    length('\n') as escaped, 1 = null as comparison,
    current_setting('transaction_isolation') as isolation, current_setting('lock_timeout') as locks`;

export async function setOddDefaults(url: string): Promise<void> {
  const client = new pg.Client(url);
  await client.connect();
  for (const [name, value] of Object.entries(ODD_DEFAULTS)) {
    await client.query(`alter database ${client.database} set ${name} = '${value}'`);
  }
  await client.end();
}

export async function expectOwnSettings(url: string, logger: Logger): Promise<void> {
  const database = Database.open(url, logger);
  const sample = async (on) => (await sql.raw(SAMPLE).execute(on)).rows;
  const results = await Promise.all([
    sample(database),
    database.transaction().execute(sample),
    database.runPrepared({ name: 'sample', text: SAMPLE }, []),
  ]).finally(() => database.close());

  const expected = {
    day: '2026-12-24',
    time: new Date('2026-12-24T02:00:00Z'),
    span: '1 day 02:00:00',
    third: 1 / 3,
    bytes: '\\x61',
    element: null,
    escaped: 2,
    comparison: null,
    isolation: 'read committed',
    locks: '3s',
  };
  expect(results).toEqual([[expected], [expected], [expected]]);
}

export async function expectSlowStatementsEnded(url: string, logger: Logger): Promise<void> {
  const database = Database.open(url, logger, { timeoutMs: 1_000 });
  const slow = sql`select pg_sleep(600)`;
  const outcomes = await Promise.allSettled([
    slow.execute(database),
    database.transaction().execute((transaction) => slow.execute(transaction)),
    database.runPrepared({ name: 'slow', text: 'select pg_sleep(600)', timeoutMs: 100 }, []),
  ]);
  expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'rejected', 'rejected']);

  // A statement's own timeout may be longer than the pool's.
  const long = (text: string) => database.runPrepared({ name: '', text, timeoutMs: 60_000 }, []);
  const running = `
    select from pg_stat_activity
    where datname = current_database() and wait_event = 'PgSleep'`;
  try {
    await long('select pg_sleep(1.1)');
    await eventually(async () => expect(await long(running)).toEqual([]));
  } finally {
    await database.close();
  }
}
