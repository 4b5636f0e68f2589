import type { Entry } from './journal';

export const MISSING = 'Acknowledged, but missing';

/** How an acknowledged entry moves the balance. */
const SIGNS = { grant: 1, refund: 1, charge: -1, capture: -1, usage: -1, hold: 0, release: 0 };

/** How an event of the ledger is known to the caller who asked for it. */
const AS_ENTRY = {
  CreditsGranted: (event) => ({ name: event.description, id: event.grant.id }),
  CreditsCharged: (event) => ({ name: event.description, id: event.transaction }),
  ChargeRefunded: (event) => ({ name: event.description, id: event.transaction }),
  HoldPlaced: (event) => ({ name: event.description, id: event.hold }),
  HoldCaptured: (event) => ({ name: `capture-${event.hold}`, id: event.transaction }),
  HoldReleased: (event) => ({ name: `release-${event.hold}`, id: event.hold }),
};

/** Compares one account's events, oldest first, with what its callers were told. */
export function* compareWithEvents(entries: Entry[], events): Generator<string> {
  const entryNamed = new Map(entries.map((entry) => [entry.name, entry]));
  const seen = new Set<string>();
  for (const event of events.filter(({ type }) => type in AS_ENTRY || type === 'HoldExpired')) {
    const { name, id } = AS_ENTRY[event.type]?.(event) ?? {};
    const entry = entryNamed.get(name);
    if (!entry) yield `Nobody asked for it: ${event.type} ${name}, event ${event.version}`;
    else if (!entry.isAcknowledged) yield `Refused, but there: ${name}`;
    else if (seen.has(name)) yield `There twice: ${name}`;
    else if ((event.amount ?? '0') !== String(entry.amount) || id !== (entry.id ?? id)) {
      yield `Not as acknowledged: ${name} is ${id} of ${event.amount}`;
    }
    seen.add(name);
  }
  for (const { name, isAcknowledged } of entries) {
    if (isAcknowledged && !seen.has(name)) yield `${MISSING}: ${name}`;
  }
}

/** Recomputes the balance from the events' amounts. Only usage and captures may overdraw. */
export function* findOverdrafts(events): Generator<string> {
  const held = new Map<string, bigint>();
  let available = 0n;
  for (const { type, amount = '0', hold, description, version } of events) {
    if (type === 'CreditsGranted' || type === 'ChargeRefunded') available += BigInt(amount);
    if (type === 'HoldCaptured' || type === 'HoldReleased') available += held.get(hold) ?? 0n;
    if (type === 'HoldPlaced') held.set(hold, BigInt(amount));
    if (!['CreditsCharged', 'HoldPlaced', 'HoldCaptured'].includes(type)) continue;

    available -= BigInt(amount);
    const mayOverdraw = type === 'HoldCaptured' || description.startsWith('usage');
    if (available < 0n && !mayOverdraw) yield `Overdrew: event ${version} left ${available}`;
  }
}

/** The balance, and the credits consumed, by the callers' records alone. */
export function totalsOf(entries: Entry[]) {
  const sum = (some: Entry[]) =>
    some
      .filter(({ isAcknowledged }) => isAcknowledged)
      .reduce((total, { kind, amount }) => total + BigInt(SIGNS[kind] * amount), 0n);
  const consumed = -sum(entries.filter(({ kind }) => kind !== 'grant'));
  return { balance: String(sum(entries)), held: '0', consumed: String(consumed) };
}
