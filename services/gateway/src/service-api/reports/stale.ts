import type { FastifyReply } from 'fastify';

/** Tells the caller that an answer may lack writes that were committed before it asked. */
export function markIfStale(reply: FastifyReply, isStale: boolean): void {
  if (isStale) reply.header('meterbook-stale', 'true');
}
