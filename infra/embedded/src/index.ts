export { startNats } from './nats/start-nats';
export { isServerOf } from './password';
export { copyPostgres } from './postgres/base-backup';
export { startPostgres } from './postgres/start-postgres';
export { freePort } from './process/free-port';
export { endLeftover } from './process/leftovers';
export type { EmbeddedServer } from './process/server';
