import { namedValues, text } from '@meterbook/contracts';
import type { AccountView, MemberView } from '@meterbook/credits';
import { BillingAccounts, type BillingFields } from '@meterbook/payments';
import { Clock, Database } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { type ColumnType, type RawBuilder, sql } from 'kysely';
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

type Profile = z.output<typeof profileSchema>;

/** The `member` of an account's own row. */
export const THE_ACCOUNT = '';

interface Tables {
  'gateway.profiles': {
    account: string;
    member: string;
    name: string | null;
    folded_name: string | null;
    profile: Profile | null;
    created_at: ColumnType<Date, string, never>;
    updated_at: ColumnType<Date, string, string>;
  };
}

export interface StoredProfile {
  account: string;
  member: string;
  name: string | null;
  profile: Profile | null;
  createdAt: Date;
  updatedAt: Date;
}

export type NamedAccount = AccountView & BillingFields & Pick<StoredProfile, 'name' | 'profile'>;
export type NamedMember = MemberView & Pick<StoredProfile, 'profile'>;

/** Names and profiles. They can be erased, so they live here and never in the event log. */
@Injectable()
export class Profiles {
  constructor(
    private readonly database: Database<Tables>,
    private readonly billing: BillingAccounts,
    private readonly clock: Clock,
  ) {}

  /** What is absent stays as it is, and `null` erases. */
  async change(
    account: string,
    member: string,
    { name, profile }: { name?: string | null; profile?: ProfileChanges | null },
  ): Promise<void> {
    if (name === undefined && profile === undefined) return;
    const now = this.clock.nowAsText();
    const mergedInto = (old: RawBuilder<unknown>): RawBuilder<Profile> | null | undefined =>
      profile &&
      sql`jsonb_strip_nulls(coalesce(${old}, '{}') || ${JSON.stringify(profile)}::jsonb)`;

    const names = { name, folded_name: name && foldCase(name) };
    const row = { account, member, ...names, created_at: now, updated_at: now };
    const changes = { ...names, profile: mergedInto(sql`profiles.profile`), updated_at: now };
    await this.database
      .insertInto('gateway.profiles')
      .values({ ...row, profile: mergedInto(sql`null::jsonb`) })
      .onConflict((conflict) => conflict.columns(['account', 'member']).doUpdateSet(changes))
      .execute();
  }

  /** Names the accounts that have no row yet, so a repeat brings back no name that has changed since. */
  async nameNew(accounts: readonly { id: string; name: string }[]): Promise<void> {
    if (accounts.length === 0) return;
    const now = this.clock.nowAsText();
    await sql`
      insert into gateway.profiles (account, name, folded_name, member, created_at, updated_at)
      select *, ${THE_ACCOUNT}, ${now}::timestamptz, ${now}::timestamptz from unnest(
        ${accounts.map(({ id }) => id)}::text[],
        ${accounts.map(({ name }) => name)}::text[],
        ${accounts.map(({ name }) => foldCase(name))}::text[]
      ) order by 1
      on conflict do nothing`.execute(this.database);
  }

  /** The rows stay, empty, so that a repeat of the account's creation brings no name back. */
  async erase(account: string): Promise<void> {
    await this.change(account, THE_ACCOUNT, { name: null });
    await this.database
      .updateTable('gateway.profiles')
      .set({ profile: null, updated_at: this.clock.nowAsText() })
      .where('account', '=', account)
      .execute();
  }

  /** The rows of those members in those accounts. */
  find(accounts: string[], members: string[]): Promise<StoredProfile[]> {
    return this.database
      .selectFrom('gateway.profiles')
      .select(['account', 'member', 'name', 'profile'])
      .select(['created_at as createdAt', 'updated_at as updatedAt'])
      .where('account', '=', sql<string>`any(${accounts})`)
      .where('member', '=', sql<string>`any(${members})`)
      .execute();
  }

  /** The accounts whose name contains the text, in any case. */
  async accountsNamed(search: string, limit: number): Promise<string[]> {
    const rows = await this.database
      .selectFrom('gateway.profiles')
      .select('account')
      .where(sql`strpos(folded_name, ${foldCase(search)})`, '>', 0)
      .orderBy('created_at', 'desc')
      .limit(limit)
      .execute();
    return rows.map(({ account }) => account);
  }

  /** Adds the fields that the gateway keeps. */
  async nameAccounts(accounts: AccountView[]): Promise<NamedAccount[]> {
    const ids = accounts.map(({ id }) => id);
    const [rows, billing] = await Promise.all([
      this.find(ids, [THE_ACCOUNT]),
      this.billing.fieldsOf(ids),
    ]);
    const byAccount = new Map(rows.map((row) => [row.account, row]));
    return accounts.map((account) => {
      const { name = null, profile = null } = byAccount.get(account.id) ?? {};
      return { ...account, ...billing.get(account.id), name, profile };
    });
  }

  async nameAccount(account: AccountView): Promise<NamedAccount> {
    return (await this.nameAccounts([account]))[0] as NamedAccount;
  }

  async nameMembers(account: string, members: MemberView[]): Promise<NamedMember[]> {
    const rows = await this.find(
      [account],
      members.map(({ id }) => id),
    );
    const byMember = new Map(rows.map(({ member, profile }) => [member, profile]));
    return members.map((member) => ({ ...member, profile: byMember.get(member.id) ?? null }));
  }
}

/** PostgreSQL's own folding depends on its locale, and on whether it was built with ICU. */
function foldCase(text: string): string {
  return text.toUpperCase();
}
