import type { BodyOf, Flat } from './routes';

/** Credits as exact decimal text, such as `"40"` or `"0.25"`. */
export type Amount = string;

/** A number is taken up to 15 significant digits. */
export type AmountInput = string | number;

/** A date, or ISO 8601 text. Text with no offset is UTC. */
export type TimeInput = Date | string;

type Charge = BodyOf<'POST /v1/accounts/{account}/charges'>;
type Quoted = BodyOf<'POST /v1/quotes'>;

/** Something to be priced by the catalog. `usage` is by name, such as `{ input_tokens: 374 }`. */
export type Work = Flat<Pick<Quoted, keyof Quoted & keyof Charge>>;

export type SpendDetails = Flat<Omit<Charge, keyof Work | 'amount'>>;

/** Work or a plain amount, and the account that pays for it. */
export type Spend = { account: string } & SpendDetails &
  ((Work & { amount?: never }) | { amount: AmountInput; operation?: never });

export interface WriteOptions {
  /** Makes the call safe to repeat after a crash. Without it, the SDK makes one for its retries. */
  idempotencyKey?: string;
}
