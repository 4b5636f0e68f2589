import type { AuditEntry } from '@meterbook/contracts';
import type { AccountEvent, EventOf, EventType } from '@meterbook/credits';
import type { Database } from '@meterbook/runtime';
import { sql } from 'kysely';

type Details = Partial<AuditEntry['details']>;

const none = (): Details => ({});

/** What the trail says of an event, or nothing if no one's decision is behind it. */
const DETAILS_OF: { [Type in EventType]?: (event: EventOf<Type>) => Details | false } = {
  AccountOpened: ({ plan, byFirstUse, imported }) =>
    !byFirstUse && { plan, source: imported && 'import' },
  AccountAdopted: ({ timeZone, imported }) => ({ timeZone, source: imported && 'import' }),
  AccountSuspended: none,
  AccountResumed: none,
  AccountClosed: none,
  AccountReopened: none,
  LowBalanceSet: ({ threshold }) => ({ threshold }),
  MultiplierSet: ({ multiplier }) => ({ multiplier }),
  DefaultMemberLimitSet: ({ limit }) => ({ limit }),
  MemberLimitSet: ({ member, memberTotals }) => ({ member, limit: memberTotals.limit ?? null }),
  PeriodCutShort: ({ imported }) => !imported && {},
  PlanChanged: ({ from, to }) => ({ from, to }),
  PlanChangeScheduled: ({ plan }) => ({ plan }),
  PlanChangeCancelled: none,
  AddonChanged: ({ addon }) => ({
    code: addon.code,
    quantity: addon.nextQuantity ?? addon.quantity,
  }),
  CreditsGranted: ({ source, amount, grant, description }) =>
    (source === 'manual' || source === 'import') && {
      amount,
      pool: grant.pool,
      grant: grant.id,
      description,
    },
  GrantRevoked: ({ amount, pool, grant }) => ({ amount, pool, grant }),
  ChargeRefunded: ({ correction, amount, charge, description }) =>
    !correction && { amount, charge, description },
  ChargesCorrected: ({ correction, charges, credits, reason }) => ({
    correction,
    charges,
    credits,
    reason,
  }),
  PurchaseCompleted: ({ purchase, pack, credits, bonus }) => ({ purchase, pack, credits, bonus }),
};

export const AUDITED_TYPES = Object.keys(DETAILS_OF) as EventType[];

/** It is safe to repeat. */
export async function addEntries(
  database: Database,
  events: readonly AccountEvent[],
  schema = 'reporting',
): Promise<void> {
  const entries = events.flatMap((event) => {
    const details = detailsOf(event);
    return details ? [{ ...event, details: JSON.stringify(details) }] : [];
  });
  if (entries.length === 0) return;

  await sql`
    insert into ${sql.table(`${schema}.audit_entries`)} (account, version, at, type, actor, details)
    select * from unnest(
      ${entries.map(({ account }) => account)}::text[],
      ${entries.map(({ version }) => version)}::bigint[],
      ${entries.map(({ at }) => at)}::timestamptz[],
      ${entries.map(({ type }) => type)}::text[],
      ${entries.map(({ actor }) => actor ?? null)}::text[],
      ${entries.map(({ details }) => details)}::json[]
    )
    on conflict do nothing`.execute(database);
}

function detailsOf<Type extends EventType>(event: EventOf<Type>): Details | false | undefined {
  return DETAILS_OF[event.type]?.(event);
}
