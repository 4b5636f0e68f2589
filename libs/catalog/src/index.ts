export * from './catalog';
export { readCatalog } from './files/read-catalog';
export { costOf, isFree, listPriceOf, type PriceRefusal } from './prices/cost';
export type { Payer, Tariff, Work } from './prices/price-list';
export { catalogJsonSchema, catalogSchema } from './schema/catalog-schema';
export { multiplierSchema } from './schema/fields';
export { CatalogHistory, type CatalogVersion } from './versions/catalog-history';
export { diffCatalogs, isSameCatalog, type CatalogChange } from './versions/difference';
export { checkSuccession } from './versions/succession';
