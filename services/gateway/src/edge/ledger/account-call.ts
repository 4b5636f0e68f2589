import { idSchema, isId } from '@meterbook/contracts';
import { serviceKey } from '@meterbook/credits';
import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { validate } from '../http/validation';

/** A request about one account. */
export interface AccountCall {
  account: string;
  /** The ledger's key, on a POST. */
  key?: string;
  reply: FastifyReply;
}

export function callOn(account: string, reply: FastifyReply): AccountCall {
  const { idempotencyKey } = reply.request;
  return { account, key: idempotencyKey === null ? undefined : serviceKey(idempotencyKey), reply };
}

/** The `AccountCall` of a route below `/v1/accounts/:account`. */
export const OnAccount = createParamDecorator((_data: unknown, context: ExecutionContext) => {
  const [request, reply] = context.getArgs<[FastifyRequest, FastifyReply]>();
  const { account } = request.params as { account: string };
  return callOn(isId(account) ? account : validate(idSchema, account, 'account'), reply);
});
