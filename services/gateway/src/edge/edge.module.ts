import { Global, Module } from '@nestjs/common';
import { APP_FILTER, APP_PIPE } from '@nestjs/core';
import { Cors } from './http/cors';
import { ErrorFilter, ErrorResponder } from './http/error-responder';
import { SchemaPipe } from './http/validation';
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
    { provide: APP_FILTER, useClass: ErrorFilter },
    { provide: APP_PIPE, useClass: SchemaPipe },
  ],
  exports: shared,
})
export class EdgeModule {}
