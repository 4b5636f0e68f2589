import { LedgerClient } from '@meterbook/clients';
import type { Endpoint } from '@meterbook/contracts';
import type { Command, CommandType, Refused, Results } from '@meterbook/credits';
import { Injectable } from '@nestjs/common';
import { accepted } from '../http/api-error';
import type { AccountCall } from './account-call';

/** The ledger as a route needs it: each method throws a refusal as an `ApiError`. */
@Injectable()
export class Ledger {
  constructor(private readonly client: LedgerClient) {}

  async ask<Type extends CommandType>(
    account: string,
    command: Command<Type> & { type: Type },
    key?: string,
  ): Promise<Results[Type]> {
    return accepted(await this.client.execute<Type>({ account, command, key })).answer;
  }

  /** As `ask`, under the call's idempotency key. It marks the response to a repeat. */
  async run<Type extends CommandType>(
    { account, key, reply }: AccountCall,
    command: Command<Type> & { type: Type },
  ): Promise<Results[Type]> {
    const outcome = await this.client.execute<Type>({ account, command, key });
    const { answer, isReplay } = accepted(outcome);
    if (isReplay) reply.header('idempotent-replayed', 'true');
    return answer;
  }

  async query<Request, Response>(
    endpoint: Endpoint<Request, Response | Refused>,
    request: NoInfer<Request>,
  ): Promise<Response> {
    return accepted(await this.client.request(endpoint, request));
  }
}
