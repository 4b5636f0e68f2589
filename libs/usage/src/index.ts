export { readUsage } from './read-usage';
export { inspectRequest, USAGE_SWITCHES } from './requests';
export { UsageChunkFilter, UsageScanner } from './responses';
export { UnreadableUsage } from './tokens';
