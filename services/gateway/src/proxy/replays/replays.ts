import { randomUUID } from 'node:crypto';
import { Clock, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { ApiError } from '../../edge/http/api-error';
import type { Exchange } from '../forwarding/exchange';
import type { Headers } from '../forwarding/headers';
import { RetryQueue } from '../retry-queue';
import type { Destination } from '../routes/find-routes';
import { BodyDigest, targetDigest } from './digests';
import { type NewReplay, type Replay, ReplayStore } from './replay-store';

const RETENTION_MS = 24 * 3_600_000;
const CLAIM_TIMEOUT_MS = 2_000;
const REST_OF_BODY_TIMEOUT_MS = 3_000;
// A body this small is read first, so that a repeat with another body gets 422 even while it runs.
const MAX_READ_AHEAD_BYTES = 64 * 1024;

export interface StoredResponse {
  status: number;
  headers: Headers;
  body: Buffer;
}

/** A call's lock on its idempotency key. Neither method throws. */
export interface Claim {
  /** The call succeeded. With no response, a repeat is refused. */
  keep(response: StoredResponse | undefined): Promise<void>;
  /** The call failed, and may be made again. */
  free(): Promise<void>;
}

@Injectable()
export class Replays {
  constructor(
    private readonly store: ReplayStore,
    private readonly retries: RetryQueue,
    private readonly clock: Clock,
  ) {}

  /** Takes the key for as long as the call may run, or returns the first call's response, or throws. */
  async claim(
    key: string,
    exchange: Exchange,
    { path, query }: Destination,
  ): Promise<Claim | StoredResponse> {
    const { request, upload } = exchange;
    if ((upload.length ?? Infinity) <= MAX_READ_AHEAD_BYTES) await upload.readWhole();
    const digest = new BodyDigest(request.headers['content-type']);
    upload.watch(digest.add);
    const digestAll = async (): Promise<string | null> =>
      (await upload.skipRest()) ? digest.value : null;

    const row: NewReplay = {
      account: exchange.key.account,
      member: exchange.key.member ?? '',
      key,
      attempt: randomUUID(),
      state: 'running',
      target_digest: targetDigest(request.method, path, query),
      body_digest: upload.isBuffered ? digest.value : null,
      status: null,
      headers: null,
      body: null,
      expires_at: new Date(this.clock.now() + exchange.maxDurationMs),
    };
    const taking = this.take(row);
    const first = await withinDeadline(taking, CLAIM_TIMEOUT_MS, 'PostgreSQL').catch(
      (error: unknown) => {
        // The row may be written all the same, and would block the caller's retry.
        const free = (): Promise<void> => this.free(row);
        void taking.then(free, free);
        throw error;
      },
    );
    if (first) return replayOrRefuse(first, row, digestAll);
    return { keep: (response) => this.keep(row, response, digestAll), free: () => this.free(row) };
  }

  /** Returns undefined if this row took the key, and otherwise the row that has it. */
  private async take(row: NewReplay): Promise<Replay | undefined> {
    // The first call can free the key between the two statements.
    for (let tries = 0; tries < 3; tries++) {
      if (await this.store.save(row)) return undefined;
      const first = await this.store.find(row);
      if (first) return first;
    }
    throw inProgress();
  }

  private async keep(
    row: NewReplay,
    response: StoredResponse | undefined,
    digestAll: () => Promise<string | null>,
  ): Promise<void> {
    // An upstream may respond without reading the whole request.
    const digest = await withinDeadline(digestAll(), REST_OF_BODY_TIMEOUT_MS, 'The caller').catch(
      () => null,
    );
    const expiresAt = this.clock.now() + RETENTION_MS;
    const completed: NewReplay = {
      ...row,
      ...(digest && response && { ...response, headers: JSON.stringify(response.headers) }),
      state: 'answered',
      body_digest: digest,
      expires_at: new Date(expiresAt),
    };
    const run = (): Promise<boolean> => this.store.save(completed);
    await this.retries.attempt({ name: 'store a replay', details: ownerOf(row), expiresAt, run });
  }

  private free(row: NewReplay): Promise<void> {
    const expiresAt = row.expires_at.getTime();
    const run = (): Promise<void> => this.store.remove(row);
    return this.retries.attempt({
      name: 'free an idempotency key',
      details: ownerOf(row),
      expiresAt,
      run,
    });
  }
}

async function replayOrRefuse(
  first: Replay,
  repeat: NewReplay,
  digestAll: () => Promise<string | null>,
): Promise<StoredResponse> {
  const isAnother =
    first.target_digest !== repeat.target_digest ||
    (first.body_digest !== null && first.body_digest !== (await digestAll()));
  if (isAnother) {
    throw ApiError.of(
      'IDEMPOTENCY_KEY_REUSED',
      'This idempotency key was used for another request',
    );
  }
  if (first.state === 'running') throw inProgress();

  const { status, headers, body } = first;
  if (status !== null && headers && body) return { status, headers, body };
  const message =
    'This request was carried out, but its response was too large or incomplete to keep';
  throw new ApiError(409, 'RESPONSE_NOT_REPLAYABLE', message);
}

function inProgress(): ApiError {
  return new ApiError(409, 'REQUEST_IN_PROGRESS', 'A request with this idempotency key is running');
}

function ownerOf({ account, member }: NewReplay): Record<string, unknown> {
  return { account, member };
}
