export * from './batcher';
export * from './bus';
export {
  Consumes,
  Deferred,
  type QueuedMessage,
  type RequestContext,
  RespondsTo,
} from './handlers';
export { NoResponder } from './inbox';
export { type LongReply, replyWithLines, replyWithRows } from './long-replies';
export * from './service';
export * from './streams';
export * from './transport';
export { cutBySize, RawJson, textOf } from './wire';
