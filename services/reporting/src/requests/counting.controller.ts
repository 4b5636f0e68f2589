import { Batcher, Consumes, type QueuedMessage, textOf } from '@meterbook/bus';
import { type RequestBatch, requestBatchSchema, REQUESTS_QUEUE } from '@meterbook/contracts';
import { Database, Logger } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { addCounts, forgetOldBatches, lockRequests } from './add-counts.sql';

const MAX_BATCHES_WAITING = 20_000;
const FORGET_EVERY_MS = 600_000;

/**
 * Adds the gateways' batches to the request statistics. A redelivered batch is counted only once.
 */
@Controller()
export class CountingController {
  private readonly batcher = new Batcher<RequestBatch, unknown>({
    send: (batches) => this.add(batches).then(() => batches),
    capacity: MAX_BATCHES_WAITING,
    concurrency: 1,
  });
  // Old batch ids are not deleted at startup: after a long stop, batches that were counted but not
  // acknowledged are redelivered first, and their ids must still be known.
  private forgetAt = Date.now() + FORGET_EVERY_MS;

  constructor(
    private readonly database: Database,
    private readonly logger: Logger,
  ) {}

  @Consumes(REQUESTS_QUEUE)
  async count({ data, id }: QueuedMessage): Promise<void> {
    const batch = readBatch(data);
    if (batch) await this.batcher.submit(batch);
    else this.logger.warn('Dropped request statistics that cannot be read', { messageId: id });
  }

  private async add(batches: RequestBatch[]): Promise<void> {
    const distinct = new Map(batches.map((batch) => [batch.id, batch]));
    await this.database.transaction().execute(async (transaction) => {
      await lockRequests.execute(transaction);
      await addCounts([...distinct.values()]).execute(transaction);
    });
    if (Date.now() < this.forgetAt) return;
    this.forgetAt = Date.now() + FORGET_EVERY_MS;
    await forgetOldBatches.execute(this.database);
  }
}

function readBatch(data: Uint8Array): RequestBatch | undefined {
  try {
    return requestBatchSchema.parse(JSON.parse(textOf(data)));
  } catch {
    return undefined;
  }
}
