// Loaded ahead of a ledger, this breaks it on purpose: an append reports success at once, and is
// sent a moment later. Later statements wait for it, so nothing shows until the process is killed.
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

const DELAY_MS = 300;
const { query } = pg.Client.prototype;
let lastAppend = Promise.resolve();

pg.Client.prototype.query = async function (statement, ...rest) {
  const send = () => query.call(this, statement, ...rest);
  // A ledger whose store seemed slow would give up its lease.
  if (statement.name === 'event_store.last_position') return send();
  if (statement.name !== 'event_store.append') return lastAppend.then(send);

  await lastAppend;
  lastAppend = sleep(DELAY_MS)
    .then(send)
    .catch(() => undefined);
  // The streams' names arrive as one array literal, and none of them holds a comma.
  const accepted = statement.values[0].split(',').map(() => true);
  return { rows: [{ accepted, commit_end: null }] };
};
