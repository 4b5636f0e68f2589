import { Bus } from '@meterbook/bus';
import {
  type AuditEntry,
  auditEntrySchema,
  type AuditPlace,
  type AuditSearch,
  idSchema,
  LIST_AUDIT_ENTRIES,
  nameSchema,
  type Page,
  pageOf,
  PRICING,
} from '@meterbook/contracts';
import { timeAt } from '@meterbook/credits';
import { Controller, Get, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { Route } from '../../edge/http/route';
import { pageFields, pageSchema } from '../../edge/http/shapes';
import { OPERATORS } from '../../edge/keys/access';
import { markIfStale } from '../reports/reports';

// At one instant, catalog versions come before the accounts' entries, whose positions are positive.
const FIRST_CATALOG_POSITION = -(2 ** 31);

const auditQuery = z.strictObject({
  ...pageFields,
  cursor: z
    .string()
    .regex(/^\d{1,14}_-?\d{1,15}$/, 'must be the nextCursor of an earlier page')
    .optional()
    .describe('The `nextCursor` of the page before'),
  account: idSchema.optional(),
  actor: nameSchema.optional().describe('The id of a key'),
});

@Controller('v1/audit')
export class AuditController {
  constructor(private readonly bus: Bus) {}

  @Get()
  @Route({
    summary: 'List who changed what',
    access: OPERATORS,
    response: pageSchema(auditEntrySchema),
  })
  async list(
    @Query({ schema: auditQuery }) { cursor, limit, ...filter }: z.output<typeof auditQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Page<AuditEntry>> {
    const search = { ...filter, before: placeOf(cursor), limit: limit + 1 };
    const [{ data, isStale }, publications] = await Promise.all([
      this.bus.request(LIST_AUDIT_ENTRIES, search),
      this.publications(search),
    ]);
    markIfStale(reply, isStale);
    return pageOf(
      [...data, ...publications].sort(newestFirst),
      limit,
      ({ at, position }) => `${Date.parse(at)}_${position}`,
      ({ position, ...entry }) => entry,
    );
  }

  private async publications({
    account,
    actor,
    before,
  }: AuditSearch): Promise<(AuditEntry & AuditPlace)[]> {
    if (account !== undefined) return [];
    const published = await this.bus.request(PRICING.listPublications, null);
    return published
      .filter((each) => actor === undefined || each.actor === actor)
      .map(({ version, publishedAt, effectiveAt, actor: publisher = null }) => ({
        at: publishedAt,
        type: 'CatalogPublished',
        account: null,
        actor: publisher,
        version,
        details: { effectiveAt },
        position: FIRST_CATALOG_POSITION + version,
      }))
      .filter((entry) => !before || newestFirst(before, entry) < 0);
  }
}

function placeOf(cursor: string | undefined): AuditPlace | undefined {
  const [instant, position] = cursor?.split('_') ?? [];
  return cursor === undefined
    ? undefined
    : { at: timeAt(Number(instant)), position: Number(position) };
}

function newestFirst(first: AuditPlace, second: AuditPlace): number {
  return Date.parse(second.at) - Date.parse(first.at) || second.position - first.position;
}
