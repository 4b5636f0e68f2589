// Version 1 finds a key by its hash alone, and would never expire it. So the hash of a key that
// expires is stored with a prefix, which version 1 never looks for, and portal tokens are kept apart.
export const expiringKeys = `
  alter table gateway.keys
    add column expires_at timestamptz,
    add check ((expires_at is not null) = starts_with(hash, 'expiring:'));
  create index on gateway.keys (expires_at) where expires_at is not null;

  create table gateway.portal_sessions (
    expires_at timestamptz not null,
    hash text primary key,
    account text not null,
    member text,
    return_url text
  );
  create index on gateway.portal_sessions (account);
  create index on gateway.portal_sessions (expires_at);
`;
