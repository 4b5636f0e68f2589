export { readUsage, UnreadableUsage } from './read-usage';
export { inspectRequest } from './requests';
export { UsageChunkFilter, UsageScanner } from './responses';
