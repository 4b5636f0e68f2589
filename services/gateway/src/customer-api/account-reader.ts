import {
  type Catalog,
  type Counter,
  listPriceOf,
  type Operation,
  type Payer,
  type Plan,
  type Price,
} from '@meterbook/catalog';
import { CatalogCache } from '@meterbook/clients';
import type { Overview } from '@meterbook/credits';
import { Clock, mapInTurns, nextTurn } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { Ledger } from '../edge/ledger';
import { type PlanLimits, toPlanLimits } from './plan-limits';

/** An account as the ledger has it, beside the catalog that explains it. */
export interface Standing extends Overview {
  plan: Plan;
  catalog: Catalog;
  /** Finds an operation that was charged. A charge of a plain amount has none. */
  operationOf: (key: string | null | undefined) => Operation | undefined;
}

export type PricedOperation = Pick<Operation, 'id' | 'key' | 'name' | 'type'> & { price: Price };

/** What all four families of routes start from. Reading opens no account and moves no credits. */
@Injectable()
export class AccountReader {
  constructor(
    private readonly ledger: Ledger,
    private readonly catalogs: CatalogCache,
    private readonly clock: Clock,
  ) {}

  async standingOf(account: string): Promise<Standing> {
    const [overview, cached] = await Promise.all([
      this.ledger.ask(account, { type: 'readOverview' }),
      this.catalogs.current(),
    ]);
    const now = this.clock.now();
    const key = overview.account.plan;
    const history = cached.planAt(key, now) ? cached : await this.catalogs.confirmed();
    const plan = history.planAt(key, now);
    if (!plan) throw new Error(`No catalog has the plan ${key}`);

    const { catalog } = history.inForce(now);
    // A usage event may have been priced by a version that is not yet in force.
    const operationOf: Standing['operationOf'] = (name) =>
      operationsIn(catalog).get(name) ?? operationsIn(history.latest.catalog).get(name);
    return { ...overview, plan, catalog, operationOf };
  }

  /** The caps and the overage that bind a key. */
  async limitsOf({ account, plan, balance }: Standing, member: string | null): Promise<PlanLimits> {
    if (member === null || !plan.memberCaps) return toPlanLimits(balance, undefined);
    const { caps } = await this.ledger.ask(account.id, { type: 'readMember', member });
    return toPlanLimits(balance, caps);
  }

  /** The operations on sale in id order, each at what the payer pays with the default dimensions. */
  async priceList(payer: Payer): Promise<{ catalog: Catalog; operations: PricedOperation[] }> {
    const history = await this.catalogs.current();
    const now = this.clock.now();
    const { catalog } = history.inForce(now);
    // With thousands of operations, thirty calls that arrive together would hold up every charge.
    await nextTurn();
    const onSale = catalog.operations
      .filter(({ retired }) => !retired)
      .sort((first, second) => first.id - second.id);
    const operations = await mapInTurns(onSale, (operation) => {
      const { id, key, name, type } = operation;
      const tariff = history.tariffAt({ operation: key }, payer, now);
      return {
        id,
        key,
        name,
        type,
        price: listPriceOf('price' in tariff ? tariff.price : operation),
      };
    });
    return { catalog, operations };
  }
}

const indexes = new WeakMap<Catalog, Map<unknown, Operation>>();

function operationsIn(catalog: Catalog): Map<unknown, Operation> {
  let index = indexes.get(catalog);
  if (!index) {
    index = new Map(catalog.operations.map((operation) => [operation.key, operation]));
    indexes.set(catalog, index);
  }
  return index;
}

export interface CounterStanding extends Counter {
  name: string;
  used: number;
  /** `null` is no limit. */
  limit: number | null;
}

/** The counters that customers see: all that are not retired. */
export function countersOf({ catalog, balance }: Standing): CounterStanding[] {
  return Object.entries(catalog.counters)
    .filter(([, { retired }]) => !retired)
    .map(([name, counter]) => ({
      name,
      used: 0,
      limit: null,
      ...counter,
      ...balance.counters[name],
    }));
}
