export const billing = `
  alter table gateway.purchases
    add paid_at timestamptz,
    add amount_paid bigint,
    add top_up_period timestamptz;
  create index on gateway.purchases (account, top_up_period) where top_up_period is not null;
  create unique index on gateway.purchases (account)
    where top_up_period is not null and progress = 'pending';

  alter table gateway.reversals add is_chargeback boolean not null default false;

  create table gateway.billing_accounts (
    account text primary key,
    customer text unique,
    linked_at timestamptz,
    checkout text,
    subscription json,
    followed text,
    is_started boolean not null default false,
    lapsed text,
    has_suspended boolean not null default false,
    is_closing boolean not null default false,
    top_up json,
    card json,
    card_checkout text,
    paused text,
    notice json
  );
  create index on gateway.billing_accounts (account) where top_up is not null;

  create table gateway.billing_jobs (
    account text,
    kind text,
    due_at timestamptz,
    requests integer not null default 0,
    failures integer not null default 0,
    lease text,
    leased_until timestamptz not null default '-infinity',
    primary key (account, kind)
  );
  create index on gateway.billing_jobs (due_at) where due_at is not null;

  create table gateway.billing_feed (
    is_only_row boolean primary key default true check (is_only_row),
    cursor text collate "C" not null,
    lease text,
    leased_until timestamptz not null default '-infinity'
  );

  create table gateway.overages (
    id text primary key,
    account text not null,
    customer text not null,
    credits numeric not null,
    amount numeric not null,
    currency text not null,
    period_start timestamptz not null,
    period_end timestamptz not null,
    invoice_item text
  );
  create index on gateway.overages (account);
`;
