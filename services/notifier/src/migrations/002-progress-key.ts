// PostgreSQL refuses to update a table that has no primary key and is in a publication.
export const progressKey = `
  alter table notifier.progress
    add column is_only_row boolean primary key default true check (is_only_row);
`;
