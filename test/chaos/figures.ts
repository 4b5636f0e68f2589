import { tally } from '../support/plain-catalog';
import { type Episode, isSuccess } from './episode';
import type { Attempt, Journal } from './journal';

export function seconds(milliseconds: number): string {
  return (milliseconds / 1_000).toFixed(1);
}

export function printFigures(episodes: Episode[], { entries, attempts }: Journal): void {
  const kinds = [...new Set(episodes.map(({ kind }) => kind))].sort();
  const rowOf = (kind: string) => {
    const own = episodes.filter((episode) => episode.kind === kind);
    const failovers = own.map(({ failoverMs }) => failoverMs).sort((a, b) => a - b);
    const worst = (measure: (episode: Episode) => number) => round(Math.max(...own.map(measure)));
    return {
      faults: own.length,
      'failover, median': round(failovers[Math.floor(failovers.length / 2)]),
      'failover, worst': round(failovers.at(-1)),
      'no 201 for': worst((episode) => maxPause(episode, attempts, 'probe')),
      'no 202 for': worst((episode) => maxPause(episode, attempts, 'queued usage')),
      '503s': attempts.filter(
        ({ status, sentAt }) => status === 503 && own.some((episode) => isDuring(episode, sentAt)),
      ).length,
    };
  };
  console.log('\nTimes are in seconds.');
  console.table(Object.fromEntries(kinds.map((kind) => [kind, rowOf(kind)])));

  const acknowledged = entries.filter(({ isAcknowledged }) => isAcknowledged);
  console.log('Acknowledged:', tally(acknowledged.map(({ kind }) => ({ status: kind }))));
  console.log('Refused:', entries.length - acknowledged.length);
  console.log('Responses by status (0 is a failed connection):', tally(attempts));
  const last = slowest(attempts);
  console.log(
    `Slowest response: ${seconds(durationOf(last))} s, a ${last.status} (${last.purpose})`,
  );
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
