import { Bus } from '@meterbook/bus';
import { catalogSchema } from '@meterbook/catalog';
import { type PricePreview, REPORTING, type TimeRange } from '@meterbook/contracts';
import { Body, Controller, Post, Query } from '@nestjs/common';
import { accepted } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { ADMINS } from '../../edge/keys/access';
import { catalogIn } from '../catalog/catalog.controller';
import { previewQuery, previewSchema } from './schemas';

@Controller('v1/catalog/preview')
export class PreviewController {
  constructor(private readonly bus: Bus) {}

  @Post()
  @Route({
    summary: 'Reprice past usage under a draft catalog',
    access: ADMINS,
    rawBody: true,
    body: catalogSchema,
    response: previewSchema,
  })
  async preview(
    @Body() body: unknown,
    @Query({ schema: previewQuery }) range: TimeRange,
  ): Promise<PricePreview> {
    const catalog = catalogIn(body);
    return accepted(await this.bus.request(REPORTING.previewPrices, { catalog, ...range }));
  }
}
