import { type RequestContext, RespondsTo } from '@meterbook/bus';
import { LEDGER, type LedgerCommand, type LedgerResult } from '@meterbook/contracts';
import { Controller } from '@nestjs/common';
import { Ctx, Payload } from '@nestjs/microservices';
import { Roster } from '../replicas/roster';
import { Router } from '../replicas/router';
import { Writer } from './writer';

@Controller()
export class CommandsController {
  constructor(
    private readonly writer: Writer,
    private readonly router: Router,
    private readonly roster: Roster,
  ) {}

  @RespondsTo(LEDGER.execute)
  execute(
    @Payload() commands: LedgerCommand[],
    @Ctx() { deadline }: RequestContext,
  ): Promise<readonly LedgerResult[]> {
    return this.roster.isLeader
      ? this.router.execute(commands, deadline)
      : this.writer.submitAll(commands, deadline);
  }

  @RespondsTo(LEDGER.executeHere)
  executeHere(
    @Payload() commands: LedgerCommand[],
    @Ctx() { deadline }: RequestContext,
  ): Promise<readonly LedgerResult[]> {
    return this.writer.submitAll(commands, deadline);
  }

  @RespondsTo(LEDGER.finishBatches)
  async finishBatches(): Promise<null> {
    await this.writer.finishRunning();
    return null;
  }
}
