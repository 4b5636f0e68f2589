export * from './event-store';
export * from './open-event-store';
export * from './schema';
