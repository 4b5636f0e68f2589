import type { CatalogHistory } from '@meterbook/catalog';
import {
  type AccountEvent,
  decide,
  initialState,
  labelsOf,
  type Lookup,
  missingLookups,
  PaymentHistory,
  Records,
  type Request,
  type Time,
} from '../index';

/** One account, driven as the ledger drives it: the rules see only what they asked to look up. */
export class MemoryLedger {
  account;
  /** The bytes that a store would keep, and the events that they read back as. */
  readonly stored: string[] = [];
  readonly events: AccountEvent[] = [];

  constructor(id: string) {
    this.account = initialState(id);
  }

  /** Decides and commits. The outcome has been through JSON, as it has when a caller gets it. */
  execute(request: Request, now: Time, catalogs: CatalogHistory) {
    const { outcome, events, account } = this.decide(request, now, catalogs);
    const stored = events.map((event) => JSON.stringify(event));
    const readBack = stored.map((bytes) => JSON.parse(bytes));
    this.stored.push(...stored);
    this.events.push(...readBack);
    this.account = account;
    return { outcome: JSON.parse(JSON.stringify(outcome)), events: readBack };
  }

  decide(request: Request, now: Time, catalogs: CatalogHistory) {
    const past = new Records();
    if (request.command.type === 'correct') {
      past.payments = new PaymentHistory();
      for (const event of this.events) past.payments.follow(event, catalogs);
    }
    for (let missing; (missing = missingLookups(request, past)).length > 0;) {
      for (const lookup of missing) past.set(lookup, this.find(lookup));
    }
    return decide(this.account, request, { now, catalogs, past });
  }

  find(lookup: Lookup): AccountEvent | undefined {
    if ('version' in lookup) return this.events[lookup.version - 1];
    return this.events.findLast((event) => labelsOf(event)[lookup.label] === lookup.value);
  }

  /** The ids of all that the account has made of one kind, oldest first. */
  ids(kind: 'grant' | 'hold' | 'charge'): string[] {
    return this.events.flatMap((event) => {
      if (kind === 'grant') return event.grant?.id ?? [];
      if (kind === 'hold') return event.type === 'HoldPlaced' ? event.hold : [];
      return ['CreditsCharged', 'HoldCaptured'].includes(event.type) ? event.transaction : [];
    });
  }

  /** The command with an id wherever it names a grant, hold or charge by its place, from 0. */
  withIds(command) {
    if (command.charges) {
      const charges = command.charges.map((charge) => this.withIds({ charge }).charge);
      return { ...command, charges };
    }
    const kind = (['grant', 'hold', 'charge'] as const).find((each) => command[each] >= 0);
    if (!kind) return command;
    // One that does not exist is well formed, and points at an event that made something else.
    return { ...command, [kind]: this.ids(kind)[command[kind]] ?? `txn_${'0'.repeat(14)}3` };
  }
}
