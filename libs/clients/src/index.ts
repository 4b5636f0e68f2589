export * from './catalog-cache';
export * from './clients.module';
export * from './credit-feed';
export { announcePage, FEED, type RawEvent, sliceOf, SLICES } from './feed-messages';
export * from './ledger-client';
export { chooseOwner, shareOf, shareOut } from './ledger-map';
