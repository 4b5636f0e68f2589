// Version 1 moves the reports' cursor and would write no entries, so the trail has its own.
export const auditTrail = `
  create table reporting.audit_progress (
    is_only_row boolean primary key default true check (is_only_row),
    cursor text collate "C" not null
  );
  insert into reporting.audit_progress (cursor) values ('');

  create table reporting.audit_entries (
    position bigint generated always as identity,
    version bigint not null,
    at timestamptz not null,
    account text collate "C" not null,
    type text not null,
    actor text collate "C",
    details json not null,
    primary key (account, version)
  );
  create index audit_entries_by_time on reporting.audit_entries (at, position);
  create index audit_entries_by_actor on reporting.audit_entries (actor, at, position);
`;
