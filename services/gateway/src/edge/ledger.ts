import { LedgerClient } from '@meterbook/clients';
import {
  type Endpoint,
  idSchema,
  isId,
  type LedgerCommand,
  type LedgerResult,
} from '@meterbook/contracts';
import {
  type Command,
  type CommandType,
  isRefused,
  type Refused,
  type Results,
  serviceKey,
} from '@meterbook/credits';
import { createParamDecorator, type ExecutionContext, Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { accepted } from './http/api-error';
import { validate } from './http/validation';

/** A request about one account. */
export interface AccountCall {
  account: string;
  /** The ledger's key, on a POST. */
  key?: string;
  /** The id of the caller's key. */
  actor?: string;
  reply: FastifyReply;
}

export function callOn(account: string, reply: FastifyReply): AccountCall {
  const { idempotencyKey, apiKey } = reply.request;
  const key = idempotencyKey === null ? undefined : serviceKey(idempotencyKey);
  return { account, key, actor: apiKey?.id, reply };
}

/** The `AccountCall` of a route below `/v1/accounts/:account`. */
export const OnAccount = createParamDecorator((_data: unknown, context: ExecutionContext) => {
  const [request, reply] = context.getArgs<[FastifyRequest, FastifyReply]>();
  const { account } = request.params as { account: string };
  return callOn(isId(account) ? account : validate(idSchema, account, 'account'), reply);
});

/** The ledger as a route needs it: the refusal of a single call is thrown as an `ApiError`. */
@Injectable()
export class Ledger {
  constructor(private readonly client: LedgerClient) {}

  async ask<Type extends CommandType>(
    account: string,
    command: Command<Type> & { type: Type },
  ): Promise<Results[Type]> {
    return accepted(await this.client.execute<Type>({ account, command })).answer;
  }

  /** As `ask`, under the call's idempotency key and actor. It marks the response to a repeat. */
  async run<Type extends CommandType>(
    { account, key, actor, reply }: AccountCall,
    command: Command<Type> & { type: Type },
  ): Promise<Results[Type]> {
    const outcome = await this.client.execute<Type>({ account, command, key, actor });
    const { answer, isReplay } = accepted(outcome);
    if (isReplay) reply.header('idempotent-replayed', 'true');
    return answer;
  }

  /** Sends a list's commands together. An entry that is already a refusal is its own result. */
  async executeAll<Type extends CommandType>(
    entries: readonly (LedgerCommand<Type> | Refused)[],
  ): Promise<LedgerResult<Type>[]> {
    const commands = entries.filter((entry): entry is LedgerCommand<Type> => !isRefused(entry));
    const results = await this.client.executeAll(commands);
    let next = 0;
    return entries.map((entry) =>
      isRefused(entry) ? entry : (results[next++] as LedgerResult<Type>),
    );
  }

  async query<Request, Response>(
    endpoint: Endpoint<Request, Response | Refused>,
    request: NoInfer<Request>,
  ): Promise<Response> {
    return accepted(await this.client.request(endpoint, request));
  }
}
