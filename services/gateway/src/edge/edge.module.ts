import { Global, Module } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { Cors } from './http/cors';
import { ErrorFilter, ErrorResponder } from './http/error-responder';
import { RouteHandlers } from './http/route-handlers';
import { Authenticator } from './keys/authenticator';
import { KeyStore } from './keys/key-store';
import { Ledger } from './ledger';
import { Backlogs } from './telemetry/backlogs';
import { RequestWatcher } from './telemetry/request-watcher';

const shared = [Authenticator, Backlogs, Cors, ErrorResponder, KeyStore, Ledger];

/** What every route needs: keys, validation, errors, telemetry and the ledger. */
@Global()
@Module({
  providers: [
    ...shared,
    RequestWatcher,
    RouteHandlers,
    { provide: APP_FILTER, useClass: ErrorFilter },
  ],
  exports: shared,
})
export class EdgeModule {}
