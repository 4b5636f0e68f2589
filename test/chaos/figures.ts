import { tally } from '../support/plain-catalog';
import { type Episode, isSuccess } from './episode';
import type { Attempt, Journal } from './journal';

export function seconds(milliseconds: number): string {
  return (milliseconds / 1_000).toFixed(1);
}

export function summaryOf(episode: Episode): string {
  const { victims, parts, failoverMs, recoveryMs, lastToRecover } = episode;
  const whom = victims.length > 3 ? 'all' : victims.join(', ');
  const failover = failoverMs === undefined ? '' : `failover in ${seconds(failoverMs)} s, `;
  const what = parts ? `${parts.join(', ')}: ` : '';
  return ` (${what}${whom}): ${failover}recovery in ${seconds(recoveryMs)} s (${lastToRecover})`;
}

export function printFigures(episodes: Episode[], { entries, attempts }: Journal): void {
  const kinds = [...new Set(episodes.map(({ kind }) => kind))].sort();
  const rowOf = (kind: string) => {
    const own = episodes.filter((episode) => episode.kind === kind);
    const failovers = own.map(({ failoverMs }) => failoverMs);
    const recoveries = own.map(({ recoveryMs }) => recoveryMs);
    const worst = (measure: (episode: Episode) => number) => round(Math.max(...own.map(measure)));
    return {
      faults: own.length,
      failover: medianAndWorst(failovers),
      recovery: medianAndWorst(recoveries),
      'no 201 for': worst((episode) => maxPause(episode, attempts, 'probe')),
      'no 202 for': worst((episode) => maxPause(episode, attempts, 'queued usage')),
      '503s': attempts.filter(
        ({ status, sentAt }) => status === 503 && own.some((episode) => isDuring(episode, sentAt)),
      ).length,
    };
  };
  console.log('\nTimes are in seconds: the median and the worst, or the worst alone.');
  console.table(Object.fromEntries(kinds.map((kind) => [kind, rowOf(kind)])));
  printLedgerFigures(episodes.filter(({ accounts }) => accounts));

  const acknowledged = entries.filter(({ isAcknowledged }) => isAcknowledged);
  console.log('Acknowledged:', tally(acknowledged.map(({ kind }) => ({ status: kind }))));
  console.log('Refused:', entries.length - acknowledged.length);
  console.log('Responses by status (0 is a failed connection):', tally(attempts));
  const last = slowest(attempts);
  console.log(
    `Slowest response: ${seconds(durationOf(last))} s, a ${last.status} (${last.purpose})`,
  );
}

function printLedgerFigures(episodes: Episode[]): void {
  const rows = [...Map.groupBy(episodes, ({ kind }) => kind)].map(([kind, own]) => {
    const all = own.map(({ accounts }) => accounts);
    const row = {
      'its accounts out for': medianAndWorst(all.map(({ outMs }) => outMs)),
      'failed charges of others': all.reduce((sum, { othersFailed }) => sum + othersFailed, 0),
      'their slowest': medianAndWorst(all.map(({ othersSlowestMs }) => othersSlowestMs)),
    };
    return [kind, row];
  });
  if (rows.length > 0) console.table(Object.fromEntries(rows));
}

function medianAndWorst(times: (number | undefined)[]): string {
  const sorted = times.filter((time) => time !== undefined).sort((a, b) => a - b);
  if (sorted.length === 0) return '';
  return `${seconds(sorted[Math.floor(sorted.length / 2)])}, ${seconds(sorted.at(-1))}`;
}

function round(milliseconds: number): number {
  return Number(seconds(milliseconds));
}

function isDuring({ beganAt, endedAt }: Episode, time: number): boolean {
  return time >= beganAt && time < endedAt;
}

/** The longest time without a success on any gateway. It also shows an outage at the healing. */
function maxPause(episode: Episode, attempts: Attempt[], purpose: string): number {
  const times = attempts
    .filter((attempt) => attempt.purpose === purpose && isSuccess(attempt))
    .map(({ respondedAt }) => respondedAt)
    .filter((time) => isDuring(episode, time));
  return Math.max(...times.map((time, index) => time - (times[index - 1] ?? episode.beganAt)));
}

function slowest(attempts: Attempt[]): Attempt {
  return attempts.reduce((one, other) => (durationOf(other) > durationOf(one) ? other : one));
}

function durationOf({ sentAt, respondedAt }: Attempt): number {
  return respondedAt - sentAt;
}
