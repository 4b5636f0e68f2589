import type { Receipt, Transaction } from '../api/transactions';
import type { Amount, Spend, WriteOptions } from '../api/values';
import { type ErrorBody, errorFrom, MeterbookError } from '../errors';
import { BatchQueue } from '../transport/batch-queue';
import { randomId, toJson } from '../transport/encoding';
import type { Transport } from '../transport/transport';

type ChargeResult =
  | { status: number; transaction: Transaction; available?: Amount | null; replayed?: boolean }
  | { status: number; error: ErrorBody };

/** Gathers concurrent charges into `POST /v1/charges`. */
export class Charges {
  private readonly queue: BatchQueue<Receipt>;

  constructor(private readonly transport: Transport) {
    this.queue = new BatchQueue({
      // The route takes 1,000. Smaller lists let the ledger commit one while the next is read.
      maxBatchSize: 250,
      maxBatchBytes: 1024 * 1024,
      capacity: 100_000,
      retryForMs: transport.retryForMs,
      send: (list) => this.send(list),
    });
  }

  async charge(spend: Spend, options?: WriteOptions): Promise<Receipt> {
    // A caller without types may put the key in the spend, where the route itself has it.
    const idempotencyKey =
      options?.idempotencyKey ?? (spend as WriteOptions).idempotencyKey ?? randomId();
    try {
      return await this.queue.add(toJson({ ...spend, idempotencyKey }));
    } catch (error) {
      if (!(error instanceof MeterbookError)) throw error;
      // If a whole list fails, its charges share one error. Each gets a copy with its own key.
      const own = errorFrom(error, error);
      own.idempotencyKey = idempotencyKey;
      throw own;
    }
  }

  private async send(list: string): Promise<(Receipt | MeterbookError)[]> {
    const { body, headers } = await this.transport.exchange<{ results?: ChargeResult[] }>({
      method: 'POST',
      path: '/v1/charges',
      body: list,
    });
    const requestId = headers.get('x-request-id') ?? undefined;
    return (body.results ?? []).map((result) => {
      if ('error' in result) return errorFrom(result.error, { status: result.status, requestId });
      const { transaction, available = null, replayed = false } = result;
      return Object.assign(transaction, { available, replayed });
    });
  }
}
