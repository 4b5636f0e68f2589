import { Module } from '@nestjs/common';
import { ProxyModule } from '../../proxy/proxy.module';
import { Backlogs } from './backlogs';
import { RequestWatcher } from './request-watcher';

@Module({ imports: [ProxyModule], providers: [RequestWatcher, Backlogs] })
export class TelemetryModule {}
