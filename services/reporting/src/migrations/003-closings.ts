/**
 * Each account's latest closing or reopening. It is not a column of `accounts`, because version 1's
 * rebuild replaces that table and would drop the column.
 */
export const closings = (schema: string): string => `
  create table ${schema}.closings (
    version bigint not null,
    is_closed boolean not null,
    id text collate "C" primary key
  );
`;
