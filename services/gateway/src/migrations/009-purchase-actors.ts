export const purchaseActors = `
  alter table gateway.purchases add column actor text;
`;
