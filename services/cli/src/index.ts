import { loadServices } from './instance/load-services';

export { loadServices };
export { migrateAll } from './instance/migrate';
export { type RunningServices, startServices } from './instance/services';

// Tests import this to run services. Loading them now keeps that time out of a test's timeout.
await loadServices();
