import type { ConsumptionRow } from '@meterbook/contracts';
import { timeAt, timeText } from '@meterbook/credits';
import { z } from 'zod';
import { profileChanges, type StoredProfile } from '../../service-api/accounts/profiles';
import { countersOf, type Standing } from '../account-reader';
import { unitsIn } from '../consumption-rows';
import { withoutMilliseconds } from '../formats';

/** The rest of a profile is for the product to vouch for. */
export const ownProfileChanges = profileChanges.pick({
  displayName: true,
  username: true,
  bio: true,
  avatar: true,
  website: true,
});

const optionalText = z.string().nullable();

export const userProfileSchema = z.object({
  id: z.string(),
  email: optionalText,
  username: optionalText,
  displayName: optionalText,
  avatar: optionalText,
  bio: optionalText,
  website: optionalText,
  tier: z.string(),
  verified: z.boolean(),
  stats: z.record(z.string(), z.number()),
  createdAt: timeText,
  updatedAt: timeText,
});

export type UserProfile = z.output<typeof userProfileSchema>;

export interface User {
  id: string;
  stored: StoredProfile | undefined;
  /** All that the user ever consumed, by operation. */
  consumption: ConsumptionRow[];
}

export function toUserProfile(standing: Standing, { id, stored, consumption }: User): UserProfile {
  const profile = stored?.profile ?? {};
  const { createdAt } = standing.account;
  return {
    id,
    email: profile.email ?? null,
    username: profile.username ?? null,
    displayName: profile.displayName ?? null,
    avatar: profile.avatar ?? null,
    bio: profile.bio ?? null,
    website: profile.website ?? null,
    tier: standing.plan.key,
    verified: profile.verified ?? false,
    stats: { ...profile.stats, ...countedStats(standing, consumption) },
    createdAt: withoutMilliseconds(createdAt),
    updatedAt: withoutMilliseconds(stored ? timeAt(stored.updatedAt.getTime()) : createdAt),
  };
}

function countedStats(standing: Standing, consumption: ConsumptionRow[]): Record<string, number> {
  const stats: Record<string, number> = {};
  for (const { name, stat } of countersOf(standing)) {
    if (stat === undefined) continue;
    stats[stat] = unitsIn(
      consumption.filter((row) => standing.operationOf(row.operation)?.counter === name),
    );
  }
  return stats;
}
