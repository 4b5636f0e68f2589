export const checkpoints = `
  create table ledger.checkpoints (
    account text collate "C" not null,
    block integer not null,
    version integer not null,
    hash text not null,
    format integer not null,
    updated_at timestamptz not null,
    state text not null,
    primary key (account, block)
  );
  create index on ledger.checkpoints (account, updated_at, block);
`;
