export * from './batcher';
export * from './bus';
export * from './cut';
export * from './handlers';
export * from './health';
export { NoResponder } from './inbox';
export * from './service';
export * from './streams';
export * from './transport';
