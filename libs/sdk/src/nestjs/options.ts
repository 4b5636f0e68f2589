import type { Amount, MeterbookOptions, Spend, Work } from '../index';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- Guards add fields that no type has.
type Request = any;

/** Reads a value from Express's or Fastify's request, after the guards and before the pipes. */
type Reader<Value> = (
  request: Request,
) => Value | null | undefined | Promise<Value | null | undefined>;

interface Payer {
  /** Finds the account that pays. A request that has none gets 401. */
  account?: Reader<string | number>;
  /** Finds the member of the account who is spending. */
  member?: Reader<string | number>;
}

export interface MeterbookModuleOptions extends MeterbookOptions, Payer {}

type Term<Value> = NonNullable<Value> | Reader<Value>;

export interface MeteredOptions extends Payer {
  /** Digits count as a number, since a query has only text. */
  quantity?: Term<number | string>;
  /** For measured work: holds this much, or all that may still be spent if that is less. */
  reserve?: Term<Amount | number>;
  dimensions?: Term<Work['dimensions']>;
  description?: Term<string>;
  resource?: Term<Spend['resource']>;
  metadata?: Record<string, unknown> | Reader<Record<string, unknown>>;
  /** How soon a crash frees the credits. Default: 300. */
  ttlSeconds?: number;
  /**
   * Only for a handler that is itself idempotent under this key. It runs on every request, and
   * requests with one key are charged at most once.
   */
  idempotencyKey?: Reader<string>;
  /** If the handler fails, pay for what it had reported. Default: nothing is paid. */
  chargeOnError?: boolean;
}

/** The metadata that `@Metered` leaves on a handler or a controller. */
export interface MeteredRoute extends MeteredOptions {
  operation: string;
}

export const METERED_ROUTE = 'meterbook:metered-route';
export const MODULE_OPTIONS = 'meterbook:module-options';
