import { CHECK_TIMEOUT_MS, type Finding } from '@meterbook/contracts';
import type { Database } from '@meterbook/runtime';

const STREAMS_THAT_DIFFER = {
  name: '',
  timeoutMs: CHECK_TIMEOUT_MS,
  text: `
    select * from (
      select run.stream, sum(run.count) as committed,
        (select coalesce(max(version), 0) from event_store.events e where e.stream = run.stream)
          as stored
      from event_store.commits, unnest(streams, event_counts) as run (stream, count)
      group by run.stream
    ) as lengths
    where committed <> stored order by stream limit 10000`,
};

/**
 * Finds streams that have lost their last events, which a hash chain cannot show, by comparing them
 * with PostgreSQL's record of commits. KurrentDB has no such record, so there it finds nothing.
 */
export async function checkCommits(database: Database): Promise<Finding[]> {
  const rows = await database.runPrepared<Record<'stream' | 'committed' | 'stored', string>>(
    STREAMS_THAT_DIFFER,
    [],
  );
  return rows.map(({ stream, committed, stored }) => ({
    account: stream,
    part: 'events',
    message: `The log records ${committed} events, but the stream ends at ${stored}`,
  }));
}
