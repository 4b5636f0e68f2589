import type { Spent, Transaction } from '@meterbook/credits';
import type { FastifyReply } from 'fastify';

/** Says on the response what a charge or capture cost and left, and answers its transaction. */
export function withCreditHeaders(reply: FastifyReply, spent: Spent): Transaction {
  reply.header('x-credit-cost', spent.transaction.amount);
  if (spent.available !== null) reply.header('x-credits-remaining', spent.available);
  return spent.transaction;
}
