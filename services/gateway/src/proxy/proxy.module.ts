import {
  type BeforeApplicationShutdown,
  Module,
  type OnApplicationBootstrap,
} from '@nestjs/common';
import { CustomerApiModule } from '../customer-api/customer-api.module';
import { Backlogs } from '../edge/telemetry/backlogs';
import { Billing } from './billing/billing';
import { Outbox } from './billing/outbox';
import { Upstream } from './forwarding/upstream';
import { MeteredCalls } from './metered-calls';
import { MeteringProxy } from './metering-proxy';
import { ReplayStore } from './replays/replay-store';
import { Replays } from './replays/replays';
import { RetryQueue } from './retry-queue';

@Module({
  imports: [CustomerApiModule],
  providers: [
    MeteringProxy,
    MeteredCalls,
    Upstream,
    Billing,
    Outbox,
    Replays,
    ReplayStore,
    RetryQueue,
  ],
  exports: [MeteringProxy],
})
export class ProxyModule implements OnApplicationBootstrap, BeforeApplicationShutdown {
  constructor(
    private readonly proxy: MeteringProxy,
    private readonly upstream: Upstream,
    private readonly retries: RetryQueue,
    private readonly outbox: Outbox,
    private readonly replayStore: ReplayStore,
    backlogs: Backlogs,
  ) {
    backlogs.countOutbox = () => proxy.countPending();
  }

  /** They start even with no upstream, since another gateway may have left rows in the tables. */
  onApplicationBootstrap(): void {
    for (const worker of [this.retries, this.outbox, this.replayStore]) worker.start();
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.proxy.drain();
    await this.retries.stop();
    await Promise.all([this.outbox.stop(), this.replayStore.stop(), this.upstream.close()]);
  }
}
