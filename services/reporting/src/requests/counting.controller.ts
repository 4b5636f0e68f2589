import { Batcher, Consumes, type QueuedMessage, textOf } from '@meterbook/bus';
import { type RequestBatch, requestBatchSchema, REQUESTS_QUEUE } from '@meterbook/contracts';
import { Database, Logger } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { addCounts, forgetOldBatches, takeTurn } from './add-counts.sql';

const MAX_BATCHES_WAITING = 20_000;
const FORGET_EVERY_MS = 600_000;

/** Adds what the gateways send to the request statistics, once however often it arrives. */
@Controller()
export class CountingController {
  private readonly batcher = new Batcher<RequestBatch, unknown>({
    send: (batches) => this.add(batches).then(() => batches),
    capacity: MAX_BATCHES_WAITING,
    concurrency: 1,
  });
  // Not at the start: after a long stop, what was counted but not acknowledged comes again first.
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
      await takeTurn.execute(transaction);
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
