export const actors = `
  alter table pricing.catalog_versions add column actor text;
`;
