export { gateway, type RunningGateway } from './gateway';
export type { GatewayOptions } from './edge/http/listeners';
