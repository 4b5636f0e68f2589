export * from './catalog-cache';
export * from './clients.module';
export * from './credit-feed';
export * from './ledger-client';
export { chooseOwner, shareOut } from './ledger-map';
