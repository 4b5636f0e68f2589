import { type RequestContext, RespondsTo } from '@meterbook/bus';
import { LEDGER, type LedgerCommand, type LedgerResult } from '@meterbook/contracts';
import { Controller } from '@nestjs/common';
import { Ctx, Payload } from '@nestjs/microservices';
import { Writer } from './writer';

@Controller()
export class CommandsController {
  constructor(private readonly writer: Writer) {}

  @RespondsTo(LEDGER.execute)
  execute(
    @Payload() commands: LedgerCommand[],
    @Ctx() { deadline }: RequestContext,
  ): Promise<LedgerResult[]> {
    return Promise.all(commands.map((command) => this.writer.submit(command, deadline)));
  }
}
