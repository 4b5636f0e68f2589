import { Bus } from '@meterbook/bus';
import {
  type Catalog,
  type CatalogDraft,
  catalogSchema,
  type CatalogVersion,
  nextCatalog,
} from '@meterbook/catalog';
import { CatalogCache } from '@meterbook/clients';
import { pageOf, PRICING, timeSchema } from '@meterbook/contracts';
import { refuseIssues, timeText } from '@meterbook/credits';
import { Clock, nextTurn } from '@meterbook/runtime';
import { Body, Controller, Get, Put, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { accepted, ApiError } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import {
  type PageQuery,
  pageQuery,
  pageSchema,
  wholeNumberParameter,
} from '../../edge/http/shapes';
import { ADMINS, READERS } from '../../edge/keys/access';
import { type ApiKey, Caller } from '../../edge/keys/api-key';
import { sendList, type Streamed } from '../reports/streaming';
import { CatalogReader } from './catalog-reader';

const versionQuery = z.strictObject({
  version: wholeNumberParameter(1).optional().describe('By default, the one in force'),
});

const publishQuery = z.strictObject({
  effectiveAt: timeSchema.optional().describe('Now or later'),
  retireMissing: z
    .stringbool()
    .optional()
    .describe('Keeps what the catalog lacks as retired, and fills in the ids that it leaves out'),
});

const versionSchema = z.object({
  version: z.int(),
  effectiveAt: timeText,
  catalog: z.record(z.string(), z.unknown()),
  actor: z.string().optional().describe('The id of the key that published it'),
});

@Controller('v1/catalog')
export class CatalogController {
  constructor(
    private readonly catalogs: CatalogCache,
    private readonly reader: CatalogReader,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  @Get()
  @Route({ summary: 'Read the catalog', access: READERS, response: versionSchema })
  async read(
    @Query({ schema: versionQuery }) { version }: z.output<typeof versionQuery>,
  ): Promise<CatalogVersion> {
    const history = await this.catalogs.current();
    // A large catalog takes milliseconds to write, and many callers may ask together.
    await nextTurn();
    if (version === undefined) return history.inForce(this.clock.now());

    const found = history.versions.find((each) => each.version === version);
    if (!found) throw ApiError.of('NOT_FOUND', `There is no catalog version ${version}`);
    return found;
  }

  @Get('versions')
  @Route({ summary: 'List catalog versions', access: READERS, response: pageSchema(versionSchema) })
  async versions(
    @Query({ schema: pageQuery }) page: PageQuery,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Streamed> {
    const { versions } = await this.catalogs.current();
    const before = Number(page.cursor ?? Infinity);
    const older = versions.filter(({ version }) => version < before).toReversed();
    const { data, nextCursor } = pageOf(
      older,
      page.limit,
      ({ version }) => version,
      (each) => each,
    );
    return sendList(reply, [data], {
      before: '{"data":',
      after: () => `,"nextCursor":${JSON.stringify(nextCursor)}}`,
      itemsPerSlice: 1,
    });
  }

  @Put()
  @Route({
    summary: 'Publish a catalog, as JSON or YAML',
    access: ADMINS,
    rawBody: true,
    body: catalogSchema,
    response: versionSchema,
  })
  async publish(
    @Caller() { id: actor }: ApiKey,
    @Body() body: unknown,
    @Query({ schema: publishQuery }) { effectiveAt, retireMissing }: z.output<typeof publishQuery>,
  ): Promise<CatalogVersion> {
    const catalog = await this.following(await this.reader.read(body), retireMissing);
    return accepted(await this.bus.request(PRICING.publish, { catalog, effectiveAt, actor }));
  }

  /** Pricing checks the succession again, in case another version is published meanwhile. */
  private async following(draft: CatalogDraft, retireMissing = false): Promise<Catalog> {
    const { latest } = await this.catalogs.confirmed();
    const next = nextCatalog(latest.catalog, draft, { retireMissing });
    if ('catalog' in next) return next.catalog;

    const { refusal } = refuseIssues(next.problems);
    const remedy = retireMissing
      ? 'An entry with no id gets its published one, or the next free one'
      : 'With ?retireMissing=true, what the catalog lacks is kept as retired, and missing ids are filled in';
    throw ApiError.refusing({ ...refusal, message: `${refusal.message}. ${remedy}` });
  }
}
