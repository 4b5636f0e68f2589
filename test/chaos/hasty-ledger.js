// Loaded ahead of a ledger, this breaks it on purpose: an append reports its outcome at once, and
// commits a moment later. Later statements wait for that, so nothing shows until the process is killed.
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

const DELAY_MS = 200;
const { query } = pg.Client.prototype;
let lastCommit = Promise.resolve();

pg.Client.prototype.query = async function (statement, ...rest) {
  const send = () => query.call(this, statement, ...rest);
  // A ledger whose store seemed slow would give up its lease.
  if (statement.name === 'event_store.last_position') return send();
  if (statement.name !== 'event_store.append') return lastCommit.then(send);

  // The outcome is the true one. A conflict reported as a success would damage the account's history.
  const appended = lastCommit.then(() => query.call(this, 'begin')).then(send);
  lastCommit = appended
    .then(() => sleep(DELAY_MS))
    .finally(() => query.call(this, 'commit'))
    .catch(() => undefined);
  // With no position, the relay waits for the commit too.
  return { rows: [{ ...(await appended).rows[0], commit_end: null }] };
};
