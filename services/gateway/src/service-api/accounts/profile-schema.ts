import { namedValues, text } from '@meterbook/contracts';
import { z } from 'zod';
import { webAddress } from '../../edge/http/shapes';

/** Merged field by field. `null` erases a field. */
export const profileChanges = z
  .strictObject({
    email: text(320).nullable(),
    username: text(100).nullable(),
    displayName: text(200).nullable(),
    avatar: webAddress.nullable(),
    bio: text(2_000).nullable(),
    website: webAddress.nullable(),
    verified: z.boolean().nullable(),
    stats: namedValues(z.number()).nullable(),
  })
  .partial();

export type ProfileChanges = z.output<typeof profileChanges>;

export const profileSchema = z
  .object({
    email: z.string(),
    username: z.string(),
    displayName: z.string(),
    avatar: z.string(),
    bio: z.string(),
    website: z.string(),
    verified: z.boolean(),
    stats: z.record(z.string(), z.number()),
  })
  .partial();

export type Profile = z.output<typeof profileSchema>;
