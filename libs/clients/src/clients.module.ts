import { Global, Module } from '@nestjs/common';
import { CatalogCache } from './catalog-cache';
import { LedgerClient } from './ledger-client';

const clients = [CatalogCache, LedgerClient];

/** Lets every module of a service inject the clients of the other services. */
@Global()
@Module({ providers: clients, exports: clients })
export class ClientsModule {}
