// A name that is exported here can never be removed, so each one is listed by hand.
export { MeterbookModule } from './meterbook.module';
export { Meter, Metered } from './metered';

export type { MeterbookModuleAsyncOptions } from './meterbook.module';
export type { MeterbookModuleOptions, MeteredOptions } from './options';
