import { randomUUID } from 'node:crypto';
import { Bus, cutBySize } from '@meterbook/bus';
import { type RequestBatch, REQUESTS_QUEUE } from '@meterbook/contracts';
import { counter, Logger, Loop } from '@meterbook/runtime';
import { Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { type FinishedCall, Tally } from './tally';

const SEND_EVERY_MS = 250;
const MAX_ROWS_WAITING = 50_000;

const callsDropped = counter(
  'meterbook_request_statistics_dropped_total',
  'Customer calls left out of the request statistics, because too many were waiting for NATS',
);

/** Sends request statistics to reporting, summed, so that their cost does not grow with the calls. */
@Injectable()
export class RequestStatistics implements OnModuleInit, OnApplicationShutdown {
  private readonly tally = new Tally(MAX_ROWS_WAITING);
  private readonly loop: Loop;
  /** A send that failed may still have been stored, so it is repeated as it was, under its id. */
  private unconfirmed: RequestBatch[] = [];

  constructor(
    private readonly bus: Bus,
    private readonly logger: Logger,
  ) {
    const task = 'send request statistics';
    this.loop = new Loop({ task, logger, pauseMs: SEND_EVERY_MS, step: () => this.flush() });
  }

  onModuleInit(): void {
    this.loop.start();
  }

  async onApplicationShutdown(): Promise<void> {
    await this.loop.stop();
    await this.flush().catch((error: unknown) => {
      this.logger.warn('The last request statistics are lost', { error });
    });
  }

  /** Counts a call that this gateway served. */
  count(call: FinishedCall): void {
    if (!this.tally.add(call)) callsDropped.inc();
  }

  /** Counts calls that a service reports, and resolves once JetStream has them. */
  async store(calls: FinishedCall[]): Promise<void> {
    const tally = new Tally(Infinity);
    for (const call of calls) tally.add(call);
    await this.send(batchesOf(tally));
  }

  private async flush(): Promise<void> {
    await this.send(this.unconfirmed);
    this.unconfirmed = batchesOf(this.tally);
    await this.send(this.unconfirmed);
  }

  /** Takes each batch off the list once it is stored. */
  private async send(batches: RequestBatch[]): Promise<void> {
    while (batches.length > 0) {
      await this.bus.store(REQUESTS_QUEUE.subject, batches[0]);
      batches.shift();
    }
  }
}

function batchesOf(tally: Tally): RequestBatch[] {
  const runs = cutBySize(tally.take(), (count) => JSON.stringify(count));
  return runs.map((counts) => ({ id: randomUUID(), counts }));
}
