import { RespondsTo } from '@meterbook/bus';
import { type LogCursor, REPORTING } from '@meterbook/contracts';
import { Controller } from '@nestjs/common';
import { Projector } from './projector';

@Controller()
export class ProjectionController {
  constructor(private readonly projector: Projector) {}

  @RespondsTo(REPORTING.readCursor)
  readCursor(): Promise<LogCursor> {
    return this.projector.readCursor();
  }
}
