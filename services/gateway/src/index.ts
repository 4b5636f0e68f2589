export { gateway, type RunningGateway } from './gateway';
export { readOutbox } from './proxy/billing/outbox';
export type { GatewayOptions } from './edge/http/listeners';
