import { isDeepStrictEqual } from 'node:util';
import type { Api } from '../support/api';
import { eventually } from '../support/eventually';
import type { WebhookReceiver } from '../support/webhook-receiver';
import { compareWithEvents, findOverdrafts, totalsOf } from './books';
import type { Deployment } from './deployment';
import type { Entry, Journal } from './journal';

/** Everything that is wrong after a run. */
export async function judge(deployment: Deployment, journal: Journal): Promise<string[]> {
  const { admin } = deployment;
  const findings = [...journal.unexpected];
  if (journal.entries.every(({ isAcknowledged }) => isAcknowledged)) {
    findings.push('No account ran dry, so the run shows nothing about overdrafts');
  }
  await untilSettled(admin).catch(({ message }) => findings.push(message));

  for (const account of new Set(journal.entries.map(({ account }) => account))) {
    const entries = journal.entries.filter((entry) => entry.account === account);
    const own = await judgeAccount(admin, account, entries);
    findings.push(...own.map((finding) => `${finding} (${account})`));
  }
  for (const letter of await readAll(admin, '/v1/dead-letters')) {
    findings.push(`A dead letter: ${JSON.stringify(letter)}`);
  }
  const { code, stdout, stderr } = await deployment.run('verify');
  if (code !== 0) findings.push(`Verify failed: ${stdout}${stderr}`);
  return findings;
}

/** Each acknowledged grant is announced under one id, however often that is delivered. */
export function judgeWebhooks(receiver: WebhookReceiver, journal: Journal): Promise<string[]> {
  const granted = journal.entries
    .filter(({ kind, isAcknowledged }) => kind === 'grant' && isAcknowledged)
    .map(({ account, amount }) => `${account} ${amount}`);
  return eventually(() => {
    const bodies = new Map(receiver.ids.map((id, index) => [id, receiver.requests[index].body]));
    const announced = [...bodies.values()]
      .map((body) => JSON.parse(body).data)
      .map(({ account, credits }) => `${account} ${credits}`);
    if (isDeepStrictEqual(announced.sort(), granted.sort())) return [];
    throw new Error(`${announced.length} webhooks differ from the ${granted.length} grants`);
  }).catch(({ message }) => [message]);
}

export function untilSettled(admin: Api): Promise<void> {
  return eventually(async () => {
    const status = await admin.ok('GET', '/v1/status');
    if (status.pendingUsage + status.projectionLag === 0) return;
    throw new Error(`Work stays pending: ${JSON.stringify(status)}`);
  });
}

async function judgeAccount(admin: Api, account: string, entries: Entry[]): Promise<string[]> {
  const path = `/v1/accounts/${account}`;
  const events = await eventsOf(admin, account);
  const findings = [...compareWithEvents(entries, events), ...findOverdrafts(events)];

  const inLedger = events
    .filter(({ transaction }) => transaction)
    .map(({ transaction, amount, balance }) => [transaction, amount, balance]);
  const transactions = await readAll(admin, `${path}/transactions`);
  const inReports = transactions.map(({ id, amount, balance }) => [id, amount, balance]);
  if (!isDeepStrictEqual(inReports, inLedger)) findings.push('Reports differ from the ledger');

  const { balance, held } = await read(admin, `${path}/balance`);
  const { total } = await read(admin, `/v1/reports/consumption?account=${account}`);
  const [shown, expected] = [{ balance, held, consumed: total.credits }, totalsOf(entries)];
  if (!isDeepStrictEqual(shown, expected)) {
    findings.push(`Wrong totals: ${JSON.stringify(shown)}, not ${JSON.stringify(expected)}`);
  }
  return findings;
}

export async function eventsOf(admin: Api, account: string) {
  const events = await readAll(admin, `/v1/accounts/${account}/events`);
  return events.map((event) => event.data ?? event);
}

export function read(admin: Api, path: string) {
  return eventually(() => admin.ok('GET', path));
}

/** A whole list, oldest first. */
async function readAll(admin: Api, path: string) {
  const items = [];
  let cursor;
  do {
    const page = await read(admin, `${path}?limit=1000${cursor ? `&cursor=${cursor}` : ''}`);
    items.push(...page.data);
    cursor = page.nextCursor;
  } while (cursor);
  return items.reverse();
}
