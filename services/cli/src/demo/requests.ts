import type { RequestRecord } from 'meterbook/sdk';
import { DAY_MS, type Job, Random } from './work';

const ENDPOINTS = new Map([
  ['chat.complete', { endpoint: '/v1/chat', typicalMs: 900 }],
  ['email.generate', { endpoint: '/v1/emails', typicalMs: 1_400 }],
  ['avatar.generate', { endpoint: '/v1/avatars', typicalMs: 3_200 }],
  ['article.generate', { endpoint: '/api/v1/articles/generate', typicalMs: 8_000 }],
]);
const ANY_JOB = { endpoint: '/v1/jobs', typicalMs: 120 };
const STATUS_CHECK = { endpoint: '/v1/jobs/:id', typicalMs: 25 };
const REFUSED_CALLS = 60;

/** Returns the API calls behind the jobs: one for each, some status checks, and a few failures. */
export function requestsBehind(jobs: Job[], now: number): RequestRecord[] {
  const random = new Random('requests');
  const call = (
    account: string,
    at: number,
    route: typeof ANY_JOB,
    status: number,
  ): RequestRecord => ({
    account,
    endpoint: route.endpoint,
    status,
    durationMs: random.between(route.typicalMs * 0.6, route.typicalMs * 1.4),
    time: new Date(at),
  });

  const served = jobs.flatMap(({ account, operation, at }) => {
    const route = ENDPOINTS.get(operation) ?? ANY_JOB;
    const checks = route === ANY_JOB ? random.between(2, 6) : 0;
    return [
      ...(random.next() < 0.04 ? [call(account, at, route, random.next() < 0.7 ? 429 : 502)] : []),
      call(account, at, route, 200),
      ...Array.from({ length: checks }, () => call(account, at, STATUS_CHECK, 200)),
    ];
  });
  // The account that ran out keeps trying.
  const refused = Array.from({ length: REFUSED_CALLS }, () =>
    call('juniper-studio', now - random.between(0, 2 * DAY_MS), ANY_JOB, 402),
  );
  return [...served, ...refused];
}
