import {
  idSchema,
  MAX_ENDPOINT_LENGTH,
  requestsRowSchema,
  text,
  timeSchema,
} from '@meterbook/contracts';
import { z } from 'zod';
import { csvFields } from '../../service-api/reports/csv';
import { checkRange, rangeFields } from '../../service-api/reports/schemas';
import { DAY_MS } from '../formats';

export const reportedCalls = z
  .array(
    z.strictObject({
      account: idSchema,
      endpoint: text(MAX_ENDPOINT_LENGTH).min(1).describe("A path, or a route's pattern"),
      status: z.int().min(100).max(599),
      durationMs: z.number().min(0).max(DAY_MS),
      time: timeSchema.optional().describe('By default, now; at most an hour ahead'),
    }),
  )
  .max(1_000);

export const acceptedSchema = z.object({ accepted: z.int() });

export const requestsQuery = z
  .strictObject({ ...rangeFields, account: idSchema.optional(), ...csvFields })
  .superRefine(checkRange);

export const requestsSchema = z.object({ rows: z.array(requestsRowSchema) });
