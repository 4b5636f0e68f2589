export const closings = `
  -- A row stands while an account's closing is unfinished.
  create table gateway.closings (
    account text collate "C" primary key,
    requested_at timestamptz not null default now()
  );
`;
