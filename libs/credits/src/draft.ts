import { type Amount, formatAmount } from '@meterbook/amounts';
import type { Catalog, CatalogHistory, Plan } from '@meterbook/catalog';
import { type Account, balanceOf, isUnlimited, type Moment } from './account';
import type { Time } from './calendar';
import type { AccountEvent, EventOf, EventType, Facts, Posting } from './events';
import { evolve } from './evolve/evolve';
import { type IdPrefix, makeId } from './ids';
import type { PaymentHistory } from './payment-history/payment-history';
import { labelsOf, type Lookup, type Past, Records } from './records';

export function momentOf(account: Account, at: Time, catalogs: CatalogHistory): Moment {
  return new Draft(account, at, catalogs, new Records());
}

/** A decision that is being made: its events so far, and the account as they leave it. */
export class Draft implements Moment, Past {
  readonly events: AccountEvent[] = [];
  /** What the events of the command itself say of where they came from. */
  signature?: Pick<AccountEvent, 'actor' | 'imported'>;
  private parsed?: { at: Time; instant: number };

  constructor(
    public account: Account,
    /** The instant being decided. For what fell due earlier, it is when that fell due. */
    public at: Time,
    readonly catalogs: CatalogHistory,
    private readonly past: Past,
  ) {}

  /** `at` in milliseconds. Every spend asks for it several times, so it is parsed once. */
  get instant(): number {
    if (this.parsed?.at !== this.at) this.parsed = { at: this.at, instant: Date.parse(this.at) };
    return this.parsed.instant;
  }

  get catalog(): Catalog {
    return this.catalogs.inForce(this.instant).catalog;
  }

  /** The account's plan, as the catalog now has it. */
  get plan(): Plan {
    return this.planOf(this.account.plan);
  }

  planOf(key: string): Plan {
    const plan = this.catalogs.planAt(key, this.instant);
    if (!plan) throw new Error(`No catalog has the plan ${key}`);
    return plan;
  }

  record<Type extends EventType>(type: Type, facts: Facts[Type]): EventOf<Type> {
    const { id: account, version } = this.account;
    const fields: object = { type, schema: 1, account, version: version + 1, at: this.at };
    // Most facts of a spend are undefined. Leaving them out saves a sixth of the time to decide and
    // serialise one.
    for (const name in facts) {
      if (facts[name] !== undefined) (fields as Facts[Type])[name] = facts[name];
    }
    const event = Object.assign(fields, this.signature) as AccountEvent;
    this.account = evolve(this.account, event);
    this.events.push(event);
    return event as EventOf<Type>;
  }

  /** The id of what the next event makes. */
  nextId(prefix: IdPrefix): string {
    return makeId(prefix, this.account.idTag, this.at, this.account.version + 1);
  }

  /** Makes the next event a transaction of `amount` that moves the balance by `change`. */
  posting(amount: Amount, change: Amount): Posting {
    const { balance, unlimited } = this.balanceAfter(change);
    return { transaction: this.nextId('txn'), amount: formatAmount(amount), balance, unlimited };
  }

  balanceAfter(change: Amount): Pick<Posting, 'balance' | 'unlimited'> {
    return {
      balance: formatAmount(balanceOf(this.account) + change),
      unlimited: isUnlimited(this.account) || undefined,
    };
  }

  /** A copy of the account's payment history, up to this instant, for a correction to change. */
  copyPayments(): PaymentHistory {
    const payments = this.past.payments?.copy();
    if (!payments) throw new Error('The payment history was not looked up');
    while (payments.version < this.account.version) {
      const event = this.find({ version: payments.version + 1 });
      if (!event) throw new Error(`The event after version ${payments.version} is missing`);
      payments.follow(event, this.catalogs);
    }
    payments.endGrantsUpTo(this.at);
    return payments;
  }

  find(lookup: Lookup): AccountEvent | undefined {
    const drafted = this.events.findLast((event) =>
      'version' in lookup
        ? event.version === lookup.version
        : labelsOf(event)[lookup.label] === lookup.value,
    );
    return drafted ?? this.past.find(lookup);
  }
}
