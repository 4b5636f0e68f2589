export { type Account, availableOf, balanceOf, exists } from './account';
export { type Time, timeAt, timeText } from './calendar';
export * from './commands';
export * from './decide';
export { momentOf } from './draft';
export * from './events';
export { evolve } from './evolve/evolve';
export { fromSnapshot, initialState, SNAPSHOT_FORMAT, toSnapshot } from './evolve/state';
export { versionIn } from './ids';
export * from './lookups';
export { PaymentHistory } from './payment-history/payment-history';
export {
  IMPORT_KEY,
  isPlainKey,
  quotedStartsOf,
  type Request,
  serviceKey,
  spellingsOfKey,
  unquoted,
  usageEventOf,
  usageKey,
  usageSourceOf,
} from './receipts';
export * from './records';
export * from './refusal';
export { nextDueAt } from './rules/due';
export { MAX_HOLD_SECONDS } from './rules/holds';
export { type Reversal, shareTakenBack } from './rules/purchases';
export * from './views/account';
export { balanceSchema, type BalanceView, type Overview } from './views/balance';
export * from './views/grant';
export * from './views/hold';
export * from './views/statement';
export * from './views/transaction';
