import { type Amount, amountText, type AmountText, parseAmount } from '@meterbook/amounts';
import { z } from 'zod';
import type { Account } from '../account';
import { timeText } from '../calendar';
import {
  type AccountEvent,
  type AmendmentEvent,
  CORRECTIONS,
  POOLS,
  type Posting,
} from '../events';
import { availableView } from './balance';

export const TRANSACTION_TYPES = [
  'charge',
  'refund',
  'grant',
  'expiry',
  'revocation',
  'clawback',
  'overage',
] as const;

export type TransactionType = (typeof TRANSACTION_TYPES)[number];

const textsByName = z.record(z.string(), z.string());

/** A change of the balance, or a use under an unlimited plan. A field that does not apply is absent. */
export const transactionSchema = z.object({
  id: z.string(),
  type: z.enum(TRANSACTION_TYPES),
  account: z.string(),
  /** Never negative: the type gives the direction. */
  amount: amountText,
  balance: amountText.nullable(),
  createdAt: timeText,
  ...z
    .object({
      member: z.string(),
      operation: z.string(),
      quantity: z.int(),
      usage: textsByName,
      dimensions: textsByName,
      catalogVersion: z.int(),
      description: z.string(),
      resource: z.object({ type: z.string(), id: z.string() }),
      metadata: z.record(z.string(), z.unknown()),
      hold: z.string(),
      charge: z.string(),
      grant: z.string(),
      pool: z.enum(POOLS),
      purchase: z.string(),
      free: z.literal(true).describe('History or use under an unlimited plan, or a change to that'),
      /** The time under which it is reported, where that is not `createdAt`. */
      time: timeText,
      multiplier: amountText.describe("The account's own, if it had one"),
      amountDue: amountText.describe('What overage comes to in money'),
      currency: z.string(),
      history: z.literal(true).describe('Past usage that was imported for the reports'),
      correction: z.enum(CORRECTIONS),
      cost: amountText.describe('The price that a repricing gave its charge'),
      actor: z.string().describe('The id of the key that asked for it. Charges have none.'),
    })
    .partial().shape,
});

export type Transaction = z.output<typeof transactionSchema>;

export interface Spent {
  transaction: Transaction;
  /** What the account can still spend, or `null` under an unlimited plan. */
  available: AmountText | null;
}

export type TransactionEvent = Extract<AccountEvent, Posting>;

const TYPE_OF: Record<TransactionEvent['type'], TransactionType> = {
  CreditsCharged: 'charge',
  HoldCaptured: 'charge',
  ChargeRaised: 'charge',
  ChargeRefunded: 'refund',
  CreditsGranted: 'grant',
  CreditsRestored: 'grant',
  CreditsExpired: 'expiry',
  GrantRevoked: 'revocation',
  CreditsTakenBack: 'clawback',
  OverageBilled: 'overage',
};

const ADDING_TYPES: readonly TransactionType[] = ['grant', 'refund', 'overage'];

export function isTransaction(event: AccountEvent): event is TransactionEvent {
  return Object.hasOwn(TYPE_OF, event.type);
}

/** What a transaction adds to the balance. An account's balance is the sum of these. */
export function balanceChangeOf({ type, amount, free }: TransactionEvent): Amount {
  if (free) return 0n;
  return ADDING_TYPES.includes(TYPE_OF[type]) ? parseAmount(amount) : -parseAmount(amount);
}

export function transactionOf(event: TransactionEvent): Transaction {
  const details: Partial<Omit<Transaction, 'type' | 'grant'>> = event;
  const grant = event.type === 'CreditsGranted' ? event.grant : undefined;
  return {
    id: event.transaction,
    type: TYPE_OF[event.type],
    account: event.account,
    member: details.member,
    operation: details.operation,
    quantity: details.quantity,
    usage: details.usage,
    dimensions: details.dimensions,
    amount: event.amount,
    balance: event.unlimited ? null : event.balance,
    free: event.free,
    catalogVersion: details.catalogVersion,
    description: details.description,
    resource: details.resource,
    metadata: details.metadata,
    hold: details.hold,
    charge: details.charge,
    grant: event.type === 'GrantRevoked' ? event.grant : grant?.id,
    pool: grant?.pool ?? details.pool,
    purchase: details.purchase,
    time: details.time,
    multiplier: details.multiplier,
    amountDue: details.amountDue,
    currency: details.currency,
    history: details.history,
    correction: details.correction,
    cost: details.correction === 'reprice' ? (event as AmendmentEvent).standing?.cost : undefined,
    actor: event.actor,
    createdAt: event.at,
  };
}

export function spentView(account: Account, event: TransactionEvent): Spent {
  return { transaction: transactionOf(event), available: availableView(account) };
}
