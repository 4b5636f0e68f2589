import { Body, Controller, Post } from '@nestjs/common';
import { Route } from '../../edge/http/route';
import { ADMINS } from '../../edge/keys/access';
import { type ApiKey, Caller } from '../../edge/keys/api-key';
import { Corrections } from './corrections';
import {
  type CorrectionPage,
  correctionPage,
  type CorrectionRequest,
  correctionRequest,
} from './schemas';

@Controller('v1/corrections')
export class CorrectionsController {
  constructor(private readonly corrections: Corrections) {}

  @Post()
  @Route({
    summary: 'Void or reprice one page of charges',
    access: ADMINS,
    response: correctionPage,
  })
  correct(
    @Caller() { id: actor }: ApiKey,
    @Body({ schema: correctionRequest }) request: CorrectionRequest,
  ): Promise<CorrectionPage> {
    return this.corrections.correctPage(request, actor);
  }
}
